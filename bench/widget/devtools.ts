// What only Chromium's own instruments can tell.

import type { Page } from "playwright-core";

export async function devtools(page: Page) {
  const session = await page.context().newCDPSession(page);
  await session.send("Performance.enable");

  async function metric(name: string): Promise<number> {
    const { metrics } = await session.send("Performance.getMetrics");
    return metrics.find((metric) => metric.name === name).value;
  }

  return {
    throttle: (rate: number) => session.send("Emulation.setCPUThrottlingRate", { rate }),

    /** Of the page's whole process, because WebCrypto runs on other threads. */
    async cpuMs(action: () => Promise<unknown>): Promise<number> {
      const before = await metric("ProcessTime");
      await action();
      return 1000 * ((await metric("ProcessTime")) - before);
    },

    async heapKB(): Promise<number> {
      await session.send("HeapProfiler.collectGarbage");
      const { usedSize, backingStorageSize = 0 } = await session.send("Runtime.getHeapUsage");
      return (usedSize + backingStorageSize) / 1000;
    },

    /** The longest task on a page's main thread, by the clock and by the time that the thread was running. */
    async longestTask(action: () => Promise<unknown>): Promise<{ taskMs: number; taskCpuMs: number }> {
      const events = [];
      const collect = ({ value }) => events.push(...value);
      session.on("Tracing.dataCollected", collect);
      await session.send("Tracing.start", {
        traceConfig: { includedCategories: ["disabled-by-default-devtools.timeline"] },
      });
      await action();
      const complete = new Promise((resolve) => session.once("Tracing.tracingComplete", resolve));
      await Promise.all([complete, session.send("Tracing.end")]);
      session.off("Tracing.dataCollected", collect);

      const thread = ({ pid, tid }) => `${pid} ${tid}`;
      const mainThreads = new Set(events.filter(({ args }) => args?.name === "CrRendererMain").map(thread));
      const tasks = events.filter((event) => event.name === "RunTask" && mainThreads.has(thread(event)));
      if (tasks.length === 0) throw new Error("the trace has no tasks");
      const longest = (field: string) =>
        tasks.reduce((most, task) => Math.max(most, task[field] ?? 0), 0) / 1000;
      return { taskMs: longest("dur"), taskCpuMs: longest("tdur") };
    },
  };
}

/** Playwright has each WebSocket message copied to it, which costs more than handling it, and no public way off. */
export const stopWatchingNetwork = (page: Page): Promise<unknown> =>
  page._connection.toImpl(page).delegate._mainFrameSession._client.send("Network.disable");
