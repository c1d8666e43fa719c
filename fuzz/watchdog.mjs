// A parser that hangs or runs out of memory cannot say so. It runs in a worker, and this thread watches it.

import { Worker } from "node:worker_threads";

export const LIMITS = {
  /** Of CPU time for one input, instrumented. */
  slowMs: 250,
  /** Of CPU time, after which an input is given up. */
  hangMs: 10_000,
  heapMB: 128,
  /** Byte arrays live outside the heap. */
  processMB: 512,
};

const MAX_INPUT_LENGTH = 1 << 17;

export function cpuMs() {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1000;
}

/** The input that is being tried, in memory that both threads see. */
export class CurrentInput {
  constructor(memory = new SharedArrayBuffer(8 + MAX_INPUT_LENGTH)) {
    this.memory = memory;
    this.counters = new Uint32Array(memory, 0, 2);
    this.bytes = new Uint8Array(memory, 8);
  }

  get executions() {
    return this.counters[0];
  }

  set(input) {
    this.bytes.set(input);
    this.counters[1] = input.length;
    this.counters[0]++;
  }

  get() {
    return this.bytes.slice(0, this.counters[1]);
  }
}

/** The worker posts `{ finding }` for each fault, and `{ figures }` at its end. Resolves to the figures. */
export async function runWorker(program, job, onFinding, limits = LIMITS) {
  const current = new CurrentInput();
  const started = cpuMs();
  const worker = new Worker(program, {
    workerData: { ...job, memory: current.memory },
    resourceLimits: { maxOldGenerationSizeMb: limits.heapMB },
  });
  let figures;
  worker.on("message", (message) => (message.finding ? onFinding(message.finding) : ({ figures } = message)));
  worker.on("error", (error) => onFinding({ fault: error.message, input: current.get() }));

  let peakMB = 0;
  let progress = { executions: 0, at: started };
  const watch = setInterval(() => {
    const { executions } = current;
    if (executions !== progress.executions) progress = { executions, at: cpuMs() };
    peakMB = Math.max(peakMB, Math.round(process.memoryUsage.rss() / 2 ** 20));
    const hangs = cpuMs() - progress.at > limits.hangMs;
    if (!hangs && peakMB <= limits.processMB) return;
    clearInterval(watch);
    onFinding({ fault: hangs ? "does not end" : `takes ${peakMB} MB`, input: current.get() });
    void worker.terminate();
  }, 100);
  await new Promise((resolve) => worker.on("exit", resolve));
  clearInterval(watch);
  const cpuSeconds = Math.round((cpuMs() - started) / 1000);
  return { executions: current.executions, "CPU seconds": cpuSeconds, "peak MB": peakMB, ...figures };
}
