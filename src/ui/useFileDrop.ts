import { useState } from "preact/hooks";

interface FileDropHandlers {
  readonly "data-dropping": true | undefined;
  readonly onDragEnter: (event: DragEvent) => void;
  readonly onDragOver: (event: DragEvent) => void;
  readonly onDragLeave: () => void;
  readonly onDrop: (event: DragEvent) => void;
  readonly onPaste: (event: ClipboardEvent) => void;
}

/** Keeps an event with files from the browser, which would open them, and from the page's own upload areas. */
function claim(event: Event, data: DataTransfer | null): data is DataTransfer {
  if (!data?.types.includes("Files")) return false;
  event.preventDefault();
  event.stopPropagation();
  return true;
}

/** The props of an element that takes dropped and pasted files. */
export function useFileDrop(onFiles: (files: FileList) => void): FileDropHandlers {
  const [dropping, setDropping] = useState(false);
  return {
    "data-dropping": dropping || undefined,
    onDragEnter: (event) => void claim(event, event.dataTransfer),
    onDragOver: (event) => setDropping(claim(event, event.dataTransfer)),
    onDragLeave: () => setDropping(false),
    onDrop(event) {
      setDropping(false);
      if (claim(event, event.dataTransfer)) onFiles(event.dataTransfer.files);
    },
    onPaste(event) {
      const data = event.clipboardData;
      // An office program copies a picture of the text beside the text.
      const isText = ["text/plain", "text/html"].every((type) => data?.types.includes(type));
      if (!isText && claim(event, data)) onFiles(data.files);
    },
  };
}
