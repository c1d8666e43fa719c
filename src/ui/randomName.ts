const ADJECTIVES =
  "Amber Bold Brisk Calm Clever Coral Gentle Jade Keen Lucky Merry Misty Quiet Silver Sunny Swift";
const ANIMALS = "Badger Crane Falcon Finch Fox Hare Heron Koala Lark Lynx Marten Otter Owl Panda Robin Seal";

function pick(list: string): string {
  const words = list.split(" ");
  return words[Math.floor(Math.random() * words.length)] ?? "";
}

/** A pseudonym to be called by, not a secret. It differs from `current`, so that asking again shows. */
export function randomName(current?: string): string {
  const name = `${pick(ADJECTIVES)} ${pick(ANIMALS)}`;
  return name === current ? randomName(current) : name;
}
