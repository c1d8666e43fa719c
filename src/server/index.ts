// What Node adds to the headless module. Everything exported here keeps working in later releases.

export { startBot } from "./bot/bot.js";
export type {
  Bot,
  BotChat,
  BotFile,
  BotLimits,
  BotMessage,
  BotOptions,
  BotProfile,
  BotSettings,
  RunningBot,
} from "./bot/botTypes.js";
export { directFileTransport } from "./fileRelay/directTransport.js";
export { relayFileTransport } from "./fileRelay/relayTransport.js";
export { type Gateway, type GatewayOptions, startGateway } from "./gateway/gateway.js";
export { LevelStore } from "./platform/levelStore.js";
export { nodeEnv } from "./platform/nodePrimitives.js";
export { type RunningRouter, startRouter, type StartRouterOptions } from "./router/index.js";
export { tlsSocket } from "./platform/tlsSocket.js";
export { webSocket } from "./platform/webSocket.js";
