// The script of the frame and of the chat page. They share it, so that a visitor downloads it once.

import { startChatPageFromTag } from "../frame/chatPage.js";
import { startFrame } from "../frame/frame.js";
import { startOwnWindow } from "../frame/ownWindow.js";

const dataset = document.currentScript?.dataset ?? {};

if (!("frame" in dataset)) void startChatPageFromTag(dataset);
else if (parent === window) startOwnWindow();
else startFrame(new URLSearchParams(location.search).get("site") ?? "");
