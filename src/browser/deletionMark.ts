// "Delete" shows as done before it is stored, and a visitor may close the tab at that moment. This mark is written
// at once, so that the next page can finish the job. It names a message, and so can delete no later conversation.

import type { ChatState } from "../chat/chatTypes.js";
import { readItem, writeItem } from "../link/webStorage.js";

const markKey = (name: string): string => `${name}:deleting`;

export function markForDeletion(name: string, { items }: ChatState): void {
  const message = items.findLast(({ type }) => type === "message");
  if (message) writeItem("localStorage", markKey(name), message.id);
}

export function isMarkedForDeletion(name: string, { items }: ChatState): boolean {
  const id = readItem("localStorage", markKey(name));
  return items.some((item) => item.id === id);
}

export const removeDeletionMark = (name: string): void => writeItem("localStorage", markKey(name));
