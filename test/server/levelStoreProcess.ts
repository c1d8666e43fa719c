// Commits rows when asked, in a process whose file size can be limited.

import { randomBytes } from "node:crypto";
import { LevelStore } from "../../src/server/platform/levelStore.js";

const store = await LevelStore.open(process.argv[2]);

process.on("message", async ([first, count]) => {
  const outcomes = [];
  for (let key = first; key < first + count; key++) {
    const commit = store.commit([{ table: "rows", key, value: randomBytes(9000) }]);
    outcomes.push(
      await commit.then(
        () => "ok",
        ({ fault }) => fault,
      ),
    );
  }
  process.send(outcomes);
});
process.send("ready");
