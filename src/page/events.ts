import type { Status } from "../link/messages.js";
import { report } from "../link/report.js";

export function emit(type: "ready" | "open" | "close" | "unread" | "error", detail?: object): void {
  dispatchEvent(new CustomEvent(`simplex:${type}`, { detail }));
}

/** Returns a function that turns each change of the status into an event. */
export function announcer(): (status: Status) => void {
  let told = { ready: false, unread: 0, line: "" };
  return ({ ready, unread, problem }) => {
    const last = told;
    const line = problem ? `${problem.code}: ${problem.cause}` : "";
    told = { ready: ready || last.ready, unread, line };
    if (ready && !last.ready) emit("ready");
    if (unread !== last.unread) emit("unread", { count: unread });
    if (line && line !== last.line) {
      report(line);
      emit("error", { ...problem });
    }
  };
}
