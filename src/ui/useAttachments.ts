import { useRef } from "preact/hooks";
import { type PreparedFile, prepareFile } from "../browser/files/prepareFile.js";
import type { ChatState, ProblemCode } from "../chat/chatTypes.js";
import { toProblem } from "../chat/problems.js";
import { useRerender } from "./hooks.js";

/** A file that the visitor has picked, pasted or dropped, and that is not in the history yet. */
export interface Attached {
  readonly source: File;
  /** Resolves once `prepared` or `fault` is set. */
  ready: Promise<void>;
  prepared?: PreparedFile;
  fault?: ProblemCode;
  /** Send has been pressed for it. */
  sending?: boolean;
}

export interface Attachments {
  readonly list: () => readonly Attached[];
  readonly add: (files: Iterable<File>) => void;
  readonly remove: (...files: Attached[]) => void;
}

/** Why the file cannot be sent. That may pass: the gateway's answer can come after a quick paste. */
export function obstacle({ prepared, fault }: Attached, { files, can }: ChatState): ProblemCode | undefined {
  if (!files) return "fileUnavailable";
  if (!can.sendFiles) return "fileProhibited";
  if (prepared?.data.size === 0) return "fileEmpty";
  return prepared && prepared.data.size > files.maxUpload ? "fileTooLarge" : fault;
}

export function useAttachments(): Attachments {
  const rerender = useRerender();
  const list = useRef<readonly Attached[]>([]);

  async function prepare(file: Attached, after?: Promise<void>): Promise<void> {
    // One at a time, because a decoded photo takes tens of megabytes.
    await after;
    try {
      file.prepared = await prepareFile(file.source);
    } catch (error) {
      file.fault = toProblem(error).code;
    }
    rerender();
  }

  return {
    list: () => list.current,
    add(files) {
      for (const source of files) {
        const file: Attached = { source, ready: Promise.resolve() };
        file.ready = prepare(file, list.current.at(-1)?.ready);
        list.current = [...list.current, file];
      }
      rerender();
    },
    remove(...files) {
      list.current = list.current.filter((file) => !files.includes(file));
      rerender();
    },
  };
}
