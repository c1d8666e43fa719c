// The texts of the permission window and the notification. The translations are machine-made.

export const texts = {
  en: {
    title: "Notifications",
    notify: "Notify me when {} replies",
    close: "Close",
    about: "You will get one notification when a reply is waiting. It never shows the message.",
    blocked:
      "Notifications are blocked. Allow them for this address in your browser’s settings, then try again.",
    failed: "Notifications could not be turned on. Keep the chat’s tab open, or try again from the chat.",
    done: "Done. You will be notified.",
    reply: "You have a reply",
  },
  de: {
    title: "Benachrichtigungen",
    notify: "Benachrichtigen, wenn {} antwortet",
    close: "Schließen",
    about: "Sie erhalten eine Benachrichtigung, wenn eine Antwort wartet. Sie zeigt nie die Nachricht.",
    blocked:
      "Benachrichtigungen sind blockiert. Erlauben Sie sie für diese Adresse in den Browsereinstellungen und versuchen Sie es erneut.",
    failed:
      "Benachrichtigungen ließen sich nicht einschalten. Lassen Sie den Chat-Tab offen oder versuchen Sie es im Chat erneut.",
    done: "Fertig. Sie werden benachrichtigt.",
    reply: "Sie haben eine Antwort",
  },
  es: {
    title: "Notificaciones",
    notify: "Notificarme cuando {} responda",
    close: "Cerrar",
    about: "Recibirás una notificación cuando haya una respuesta. Nunca muestra el mensaje.",
    blocked:
      "Las notificaciones están bloqueadas. Permítelas para esta dirección en los ajustes del navegador y vuelve a intentarlo.",
    failed:
      "No se pudieron activar las notificaciones. Deja abierta la pestaña del chat o inténtalo de nuevo desde el chat.",
    done: "Listo. Te avisaremos.",
    reply: "Tienes una respuesta",
  },
  fr: {
    title: "Notifications",
    notify: "Me notifier quand {} répond",
    close: "Fermer",
    about:
      "Vous recevrez une notification quand une réponse vous attendra. Elle n’affiche jamais le message.",
    blocked:
      "Les notifications sont bloquées. Autorisez-les pour cette adresse dans les réglages du navigateur, puis réessayez.",
    failed:
      "Impossible d’activer les notifications. Gardez l’onglet du chat ouvert ou réessayez depuis le chat.",
    done: "C’est fait. Vous serez notifié.",
    reply: "Vous avez une réponse",
  },
  pt: {
    title: "Notificações",
    notify: "Notificar quando {} responder",
    close: "Fechar",
    about: "Você receberá uma notificação quando houver uma resposta. Ela nunca mostra a mensagem.",
    blocked:
      "As notificações estão bloqueadas. Permita-as para este endereço nas configurações do navegador e tente de novo.",
    failed:
      "Não foi possível ativar as notificações. Mantenha a aba do chat aberta ou tente de novo pelo chat.",
    done: "Pronto. Você será avisado.",
    reply: "Você tem uma resposta",
  },
  ru: {
    title: "Уведомления",
    notify: "Уведомить, когда {} ответит",
    close: "Закрыть",
    about: "Когда придёт ответ, вы получите одно уведомление. Текста сообщения в нём не будет.",
    blocked:
      "Уведомления запрещены. Разрешите их для этого адреса в настройках браузера и повторите попытку.",
    failed: "Не удалось включить уведомления. Не закрывайте вкладку чата или повторите попытку из чата.",
    done: "Готово. Вам придёт уведомление.",
    reply: "Вам ответили",
  },
  ar: {
    title: "الإشعارات",
    notify: "أشعرني عند رد {}",
    close: "إغلاق",
    about: "سيصلك إشعار واحد عند وجود رد. لا يعرض الإشعار نص الرسالة أبدًا.",
    blocked: "الإشعارات محظورة. اسمح بها لهذا العنوان في إعدادات المتصفح، ثم حاول مرة أخرى.",
    failed: "تعذّر تفعيل الإشعارات. أبقِ صفحة المحادثة مفتوحة، أو حاول مرة أخرى من المحادثة.",
    done: "تم. سيصلك إشعار.",
    reply: "لديك رد",
  },
  fa: {
    title: "اعلان‌ها",
    notify: "اعلان هنگام پاسخ {}",
    close: "بستن",
    about: "وقتی پاسخی برسد یک اعلان دریافت می‌کنید. متن پیام هرگز در آن نمایش داده نمی‌شود.",
    blocked: "اعلان‌ها مسدود است. در تنظیمات مرورگر آن‌ها را برای این نشانی مجاز کنید و دوباره تلاش کنید.",
    failed: "اعلان‌ها روشن نشد. صفحهٔ گفتگو را باز نگه دارید یا از گفتگو دوباره تلاش کنید.",
    done: "انجام شد. به شما اطلاع داده می‌شود.",
    reply: "پاسخی دارید",
  },
  ja: {
    title: "通知",
    notify: "{} の返信を通知",
    close: "閉じる",
    about: "返信が届いたら一度だけ通知します。メッセージの内容は表示されません。",
    blocked:
      "通知はブロックされています。ブラウザの設定でこのアドレスの通知を許可して、もう一度お試しください。",
    failed:
      "通知をオンにできませんでした。チャットのタブを開いたままにするか、チャットからもう一度お試しください。",
    done: "完了しました。返信が届いたら通知します。",
    reply: "返信があります",
  },
  zh: {
    title: "通知",
    notify: "{} 回复时通知我",
    close: "关闭",
    about: "有回复时你会收到一条通知，通知中不会显示消息内容。",
    blocked: "通知已被阻止。请在浏览器设置中允许此地址发送通知，然后重试。",
    failed: "无法开启通知。请保持聊天标签页打开，或在聊天中重试。",
    done: "已完成，你会收到通知。",
    reply: "你有一条回复",
  },
};
