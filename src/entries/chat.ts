// The script of the frame and of the chat page. They share it, so that a visitor downloads it once.

import { startChatPage } from "../frame/chatPage.js";
import { startFrame } from "../frame/frame.js";

const dataset = document.currentScript?.dataset ?? {};
const site = new URLSearchParams(location.search).get("site") ?? "";

if (!("frame" in dataset)) void startChatPage(dataset);
// With "*", postMessage would deliver to anybody.
else if (parent !== window && /^https?:\/\/[^/*]+$/.test(site)) startFrame(site);
