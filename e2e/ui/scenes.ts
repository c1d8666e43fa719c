// States of a conversation, as plain data for the scripted session.

import { PNG } from "pngjs";

export const NOW = Date.UTC(2026, 4, 12, 10, 30);
export const MINUTE = 60_000;

/** A sun over two hills. */
function landscape(width: number, height: number): string {
  const png = new PNG({ width, height });
  for (let y = 0; y < height; y++) {
    for (let x = 0; x < width; x++) {
      const [u, v] = [x / width, y / height];
      const layers = [
        [v > 0.5 + Math.abs(u - 0.34) * 0.9, [24, 84, 76]],
        [v > 0.56 + Math.abs(u - 0.72) * 0.8, [62, 140, 116]],
        [Math.hypot(x - width * 0.62, y - height * 0.36) < height * 0.14, [247, 160, 62]],
        [true, [255, 243, 222]],
      ] as const;
      png.data.set([...layers.find(([covers]) => covers)[1], 255], 4 * (y * width + x));
    }
  }
  return `data:image/png;base64,${PNG.sync.write(png).toString("base64")}`;
}

export const photo = landscape(480, 280);

const fullPhoto = [...Buffer.from(landscape(960, 560).split(",")[1], "base64")];

export const profile = {
  name: "Fernhill Outdoor",
  description: "Tents, packs and honest advice.",
  image: landscape(240, 240),
  commands: [],
};

export const message = (id: string, text: string, rest = {}) => ({
  type: "message",
  id,
  time: NOW - 10 * MINUTE,
  own: false,
  text,
  reactions: [],
  ...rest,
});

export const own = (id: string, text: string, rest = {}) =>
  message(id, text, { own: true, status: "delivered", ...rest });

export const notice = (event: string, rest = {}) => ({
  type: "notice",
  id: event,
  time: NOW - 10 * MINUTE,
  event,
  ...rest,
});

export const can = {
  send: true,
  react: true,
  edit: true,
  delete: true,
  continueInApp: true,
  sendFiles: true,
};
export const cannot = { send: false, react: false, edit: false, delete: false, continueInApp: false };

export const greeting = { profile, welcome: "Hi there 👋 Ask us anything about an order, a size or a trip." };

export const active = (items, rest = {}) => ({
  phase: "active",
  kind: "business",
  network: "online",
  profile,
  can,
  items,
  ...rest,
});

export const members = [
  { id: "1", name: "Fernhill Outdoor", role: "owner" },
  { id: "2", name: "Alex", role: "moderator" },
  { id: "3", name: "Sam", role: "member" },
];

const question = "Is the Ridge 2 tent warm enough for October?";

export const conversation = active(
  [
    message("welcome", "Hi there 👋 How can we help?", { author: "Fernhill Outdoor" }),
    own("question", question),
    notice("joined", { name: "Alex" }),
    message("answer", "Yes, down to about *−5 °C*. I took mine to the Alps last autumn.", {
      author: "Alex",
      time: NOW - 8 * MINUTE,
      quote: { id: "question", own: true, text: question },
    }),
    message("offer", "Shall I put one aside for you?", {
      author: "Alex",
      time: NOW - 7 * MINUTE,
      reactions: [{ emoji: "👍", count: 1, own: true }],
    }),
    own("yes", "Yes please, in green!", { time: NOW - 6 * MINUTE }),
    message("done", "Done. It will wait until Friday.", { author: "Alex", time: NOW - 5 * MINUTE }),
  ],
  { members },
);

export const attachments = active([
  message("image", "The view from the pitch", {
    attachment: { type: "image", image: photo, fileSize: 240_000 },
  }),
  message("link", "https://shop.example/ridge-2", {
    attachment: { type: "link", url: "https://shop.example/ridge-2", title: "Ridge 2 tent", image: photo },
  }),
  message("video", "", { attachment: { type: "video", fileName: "pitching.mp4", fileSize: 31_400_000 } }),
  message("file", "", { attachment: { type: "file", fileName: "manual.pdf", fileSize: 1_234_567 } }),
  message("voice", "", { attachment: { type: "voice", fileName: "voice.m4a", fileSize: 900 } }),
]);

export const files = { maxUpload: 25_000_000, maxDownload: 100_000_000, progress: {} };

export const file = (fileName: string, status: string, { fault = undefined, ...rest } = {}) => ({
  attachment: { type: "file", fileName, fileSize: 1_234_567, transfer: { status, fault }, ...rest },
});

export const view = message(
  "view",
  "The view from the pitch",
  file("view.png", "offered", { type: "image", image: photo }),
);

const transfers = active(
  [
    view,
    message("voice", "", file("voice.m4a", "offered", { type: "voice", duration: 72, fileSize: 640_000 })),
    message("old", "", file("manual.pdf", "failed", { fault: "fileExpired" })),
    own("broken", "", file("receipt.pdf", "failed", { fault: "fileInterrupted" })),
    own("up", "Here it is", { ...file("order 1042.zip", "uploading"), status: "sending" }),
  ],
  { files: { ...files, progress: { up: 0.4 } } },
);

export const marks = active([
  message("old", "From last week", { time: NOW - 7 * 1440 * MINUTE }),
  message("format", "*bold* _italic_ ~struck~ `code` !1 red! !2 green! #secret# https://shop.example /hours"),
  message("arabic", "مرحبًا! هل الخيمة متوفرة باللون الأخضر؟ أحتاجها يوم الجمعة."),
  message("timed", "Gone in a minute", { ttl: 60, edited: true }),
  message("moderated", "", { deleted: "moderator" }),
  message("live", "Let me look", { live: true }),
  own("private", "For the moderators", { private: true, reactions: [{ emoji: "❤", count: 2, own: false }] }),
  own("deleted", "", { deleted: "author" }),
  own("sent", "Sent", { status: "sent", quote: { id: "old", own: false, text: "From last week" } }),
  own("failed", "This one failed", { status: "failed" }),
  notice("gap"),
  own("sending", "On its way", { status: "sending" }),
]);

export const commands = [
  { keyword: "hours", label: "Opening hours" },
  { keyword: "order", label: "Track an order", params: "<number>" },
  { keyword: "human", label: "Talk to a person" },
];

export const answers = {
  security: [
    {
      name: "Fernhill Outdoor",
      code: "61889 38426 63934 09576 96390 79389 84124 85253 63658 69469 70853 37788 95900 68296 20156 25",
      postQuantum: true,
    },
    {
      name: "Alex",
      code: "20156 38426 63934 09576 96390 79389 84124 85253 63658 69469 70853 37788 95900 68296 61889 07",
      postQuantum: false,
    },
  ],
  readFile: fullPhoto,
  appLink: {
    url: `https://smp.example/i#${"Ab3-x".repeat(20)}`,
    sameChat: true,
    expiresAt: NOW + 10 * MINUTE,
  },
};

const waiting = { phase: "waiting", items: [own("first", "Hello!", { status: "sent" })] };

/** One of each look. `attach` has the files to pick, and `press` names the buttons that lead to it. */
export const scenes = {
  closed: { open: false, state: { unread: 3 } },
  loading: { state: { loadingProfile: true } },
  greeting: { state: greeting },
  unvouched: { state: greeting, side: { mode: "link", unvouched: true } },
  vanished: { state: greeting, flags: { vanished: true } },
  waiting: { state: { profile, ...waiting }, flags: { persistent: false } },
  routerDown: { state: { profile, ...waiting, phase: "requesting", problem: { code: "ownerRouterDown" } } },
  badAddress: { state: { problem: { code: "addressIsInvitation" } } },
  damaged: { state: { can: cannot, problem: { code: "storageDamaged" } } },
  conversation: { state: conversation },
  attachments: { state: attachments },
  transfers: { state: transfers },
  attached: {
    state: active([view], { files }),
    attach: { "view.png": fullPhoto, "notes.txt": [65], "empty.txt": [] },
  },
  viewer: { state: active([view], { files }), answers, press: [/view\.png/] },
  typing: {
    state: active([own("mine", question)], { typing: true }),
    flags: { push: { support: "window", status: "on" } },
  },
  homeScreen: {
    state: { profile, ...waiting },
    flags: { push: { support: "homeScreen", status: "off", chatPage: "https://chat.example/chat" } },
    press: ["Menu", /^Notify me/],
  },
  scope: {
    state: active([message("asked", "What is your order number?", { author: "Alex", private: true })], {
      kind: "group",
      privateScope: true,
      can: { ...can, changeScope: true },
    }),
  },
  stalled: { state: { profile, ...waiting, stalled: true, can: { ...can, requestAgain: true } } },
  marks: { state: { ...marks, hasOlder: true } },
  commands: { state: { ...conversation, profile: { ...profile, commands } } },
  observer: { state: { ...conversation, kind: "group", can: cannot } },
  ended: {
    state: active([...conversation.items, notice("ended", { reason: "deletedByOwner" })], {
      phase: "ended",
      can: cannot,
    }),
  },
  options: { state: active([own("mine", question)]), press: ["Options"] },
  reply: { state: active([message("theirs", question)]), press: ["Options", "Reply"] },
  menu: { state: conversation, press: ["Menu"] },
  members: { state: conversation, press: ["Menu", "Members"] },
  privacy: { state: conversation, press: ["Menu", "Who can read this chat?"] },
  security: { state: conversation, answers, press: ["Menu", "Security code"] },
  app: { state: conversation, answers, press: ["Menu", "Continue in the app"] },
  deletion: { state: conversation, press: ["Menu", "Delete conversation"] },
};
