// The headless module. Everything exported here keeps working in later releases.

export { ChatClient } from "./chat/chatClient.js";
export { newMessageId } from "./chat/chatProtocol/messages.js";
export {
  type Abilities,
  type AppLink,
  type Attachment,
  type BotCommand,
  type Chat,
  ChatError,
  type ChatItem,
  type ChatKind,
  type ChatState,
  type ConnectionSecurity,
  type ConversationCommands,
  type EndReason,
  type Member,
  type MemberRole,
  type MessageItem,
  type MessageStatus,
  type NoticeItem,
  type PeerProfile,
  type Phase,
  type Problem,
  type ProblemCode,
  type Quote,
  type Reaction,
  REACTION_EMOJIS,
  type SendOptions,
} from "./chat/chatTypes.js";
export { safeFileName } from "./chat/files/fileName.js";
export {
  type FileCommands,
  type FileFault,
  type FileOptions,
  type FilesState,
  type FileStatus,
  type FileTransfer,
  type OutgoingFile,
  RETRIABLE_FILE_FAULTS,
  type SendFileOptions,
} from "./chat/files/fileTypes.js";
export { parseMarkdown, type Span } from "./chat/markdown.js";
export type { ChatClientOptions } from "./chat/options.js";

export { AgentClient, type AgentOptions } from "./agent/agentClient.js";
export {
  type ConnectionRequestUri,
  formatConnReqUri,
  parseConnReqUri,
} from "./agent/agentProtocol/connectionRequest.js";
export { createContactAddress, setConnShortLink } from "./agent/contactAddress.js";
export { AgentError } from "./agent/errors.js";
export type { AgentEvent, ConnId } from "./agent/events.js";
export type { Notifications } from "./agent/notifications.js";
export { formatShortLink, parseShortLink } from "./agent/shortLink/link.js";
export { Database, type Table, type Transaction } from "./agent/store/database.js";
export { MemoryStore } from "./agent/store/memoryStore.js";
export { type Entry, type Key, type Range, type Store, StoreError, type Write } from "./agent/store/store.js";

export type { ChunkStore, FileChannel, FileLimits, FileTransport } from "./xftp/env.js";

export { SMPClient, type SMPClientOptions, type SMPEvent } from "./smp/client.js";
export { generateAuthKeyPair, generateKeyPair } from "./smp/crypto.js";
export type { BlockSocket, Env, OpenSocket, SocketHandlers } from "./smp/env.js";
export { SMPError } from "./smp/errors.js";
export { openRcvMessage } from "./smp/message.js";
export { parseServerUri, type SMPServerWithAuth } from "./smp/server.js";
export { systemEnv } from "./smp/systemEnv.js";
