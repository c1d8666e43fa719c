import { bubbleTexts } from "../link/bubbleTexts.js";
import type { Config } from "../link/config.js";
import { hasPageSecret } from "../link/pageSecret.js";
import { connectCarriedOver } from "../page/carryOver.js";
import { connectFrame } from "../page/frameLink.js";
import { gatewayFiles } from "../page/gatewayFiles.js";
import { type Handle, mount } from "../page/mount.js";

/** From the build. The name holds the frame's hash, which ties the frame to the script that the tag pins. */
declare const FRAME_FILE: string;
declare const CARRY_OVER_FILE: readonly [name: string, integrity: string];

export function mountIsolated(config: Config, scriptUrl?: string): Handle {
  const fileUrl = gatewayFiles(scriptUrl);
  const inFrame = connectFrame(FRAME_FILE, fileUrl);
  return mount(
    config,
    hasPageSecret() ? connectCarriedOver(CARRY_OVER_FILE, fileUrl, inFrame) : inFrame,
    bubbleTexts,
  );
}
