import { describeAddress } from "../../chat/describeAddress.js";
import { defineCommand } from "./command.js";
import { print } from "./service.js";
import { addressArgument } from "./values.js";

export const inspect = defineCommand({
  summary: "Prints the parts of an address as JSON, with no use of the network",
  options: { address: addressArgument },
  run({ address }) {
    // JSON escapes only some control characters, and a link's client data can hold any.
    for (const line of JSON.stringify(describeAddress(address), undefined, 2).split("\n")) print(line);
  },
});
