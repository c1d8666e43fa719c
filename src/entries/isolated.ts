import { bubbleTexts } from "../link/bubbleTexts.js";
import type { Config } from "../link/config.js";
import { connectFrame } from "../page/frameLink.js";
import { gatewayFiles } from "../page/gatewayFiles.js";
import { type Handle, mount } from "../page/mount.js";

/** From the build. The name holds the frame's hash, which ties the frame to the script that the tag pins. */
declare const FRAME_FILE: string;

export const mountIsolated = (config: Config, scriptUrl?: string): Handle =>
  mount(config, connectFrame(FRAME_FILE, gatewayFiles(scriptUrl)), bubbleTexts);
