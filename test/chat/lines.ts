const DETAILS = {
  quote: (quote) => `re "${quote.text}"`,
  attachment: ({ type, fileName }) => (fileName ? `${type} ${fileName}` : type),
  reactions: (reactions) => reactions.map(({ emoji, count }) => emoji.repeat(count)).join(""),
  edited: () => "edited",
  live: () => "live",
  deleted: (by) => `deleted by ${by}`,
  private: () => "private",
};

/** An item as one line: `> own`, `< received`, `Alex: in a group` or `* notice`, with its details in brackets. */
export function line(item) {
  if (item.type === "notice") return ["*", item.event, item.name ?? item.reason].filter(Boolean).join(" ");
  const details = Object.entries(DETAILS)
    .map(([name, show]) => item[name] && show(item[name]))
    .filter(Boolean)
    .map((detail) => `[${detail}]`);
  const from = item.own ? ">" : item.author ? `${item.author}:` : "<";
  return [from, item.text, ...details].filter(Boolean).join(" ");
}

export const lines = (client) => client.state.items.map(line);

export const itemWith = (client, text) => client.state.items.findLast((item) => item.text === text);

/** Everything that the chat layer has in a store, as text. */
export async function storedText(store) {
  const records = await Promise.all(
    ["chat", "items", "itemKeys", "expiries"].map((table) => store.list(table)),
  );
  return records
    .flat()
    .map(({ value }) => new TextDecoder().decode(value))
    .join("\n");
}
