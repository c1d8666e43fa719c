// The texts that the page shows without the chat window. Each file of src/ui/locales takes in those of its language.

export const en = {
  talk: "Talk to us privately",
  via: "via SimpleX Network",
  unread: "New messages: {}",
  tooOld: "This browser is too old for the chat.",
  frameFailed: "The chat could not be loaded.",
};

export type BubbleTexts = Readonly<typeof en>;

export const de: BubbleTexts = {
  talk: "Privat mit uns sprechen",
  via: "über SimpleX Network",
  unread: "Neue Nachrichten: {}",
  tooOld: "Dieser Browser ist zu alt für den Chat.",
  frameFailed: "Der Chat konnte nicht geladen werden.",
};

export const fr: BubbleTexts = {
  talk: "Parlez-nous en privé",
  via: "via SimpleX Network",
  unread: "Nouveaux messages : {}",
  tooOld: "Ce navigateur est trop ancien pour le chat.",
  frameFailed: "Impossible de charger le chat.",
};

export const es: BubbleTexts = {
  talk: "Habla con nosotros en privado",
  via: "vía SimpleX Network",
  unread: "Mensajes nuevos: {}",
  tooOld: "Este navegador es demasiado antiguo para el chat.",
  frameFailed: "No se pudo cargar el chat.",
};

export const pt: BubbleTexts = {
  talk: "Fale conosco em privado",
  via: "via SimpleX Network",
  unread: "Novas mensagens: {}",
  tooOld: "Este navegador é antigo demais para o chat.",
  frameFailed: "Não foi possível carregar o chat.",
};

export const ru: BubbleTexts = {
  talk: "Напишите нам приватно",
  via: "через SimpleX Network",
  unread: "Новые сообщения: {}",
  tooOld: "Этот браузер слишком стар для чата.",
  frameFailed: "Не удалось загрузить чат.",
};

export const zh: BubbleTexts = {
  talk: "与我们私密交谈",
  via: "通过 SimpleX Network",
  unread: "新消息：{}",
  tooOld: "此浏览器版本过旧，无法聊天。",
  frameFailed: "无法加载聊天。",
};

export const ja: BubbleTexts = {
  talk: "プライベートに相談",
  via: "SimpleX Network 経由",
  unread: "新しいメッセージ：{}",
  tooOld: "このブラウザは古いため、チャットを使えません。",
  frameFailed: "チャットを読み込めませんでした。",
};

export const ar: BubbleTexts = {
  talk: "تحدث معنا بخصوصية",
  via: "عبر SimpleX Network",
  unread: "رسائل جديدة: {}",
  tooOld: "هذا المتصفح أقدم من أن يشغل المحادثة.",
  frameFailed: "تعذر تحميل المحادثة.",
};

export const fa: BubbleTexts = {
  talk: "خصوصی با ما گفتگو کنید",
  via: "از طریق SimpleX Network",
  unread: "پیام جدید: {}",
  tooOld: "این مرورگر برای گفتگو قدیمی است.",
  frameFailed: "گفتگو بارگذاری نشد.",
};

export const bubbleTexts = { en, de, fr, es, pt, ru, zh, ja, ar, fa };
