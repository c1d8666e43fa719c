import { onTestFinished, vi } from "vitest";
import { AgentClient } from "../../../src/agent/agentClient.js";

/**
 * Records every chat message that this process sends, as `{ event, params, notify }`. A text that starts with
 * "psst" is sent in its author's private scope, which the bot's chats offer no way to do.
 */
export function tapWire() {
  const sent = [];
  const { sendMessage } = AgentClient.prototype;
  const spy = vi
    .spyOn(AgentClient.prototype, "sendMessage")
    .mockImplementation(function (tx, connId, body, options) {
      const message = JSON.parse(Buffer.from(body).toString());
      if (message.params.content?.text.startsWith("psst"))
        message.params.scope = { type: "member", memberId: "self" };
      sent.push({ ...message, notify: options?.notify });
      return sendMessage.call(this, tx, connId, new TextEncoder().encode(JSON.stringify(message)), options);
    });
  onTestFinished(() => spy.mockRestore());
  return sent;
}
