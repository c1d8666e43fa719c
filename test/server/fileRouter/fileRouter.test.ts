import { readdir } from "node:fs/promises";
import { join } from "node:path";
import { expect, test } from "vitest";
import { downloadFile, uploadFile } from "../../../src/chat/files/wholeFile.js";
import { directFileTransport } from "../../../src/server/fileRelay/directTransport.js";
import { nodeEnv } from "../../../src/server/platform/nodePrimitives.js";
import fixture from "../../fixtures/fileRouter-v1.json";
import { temporaryFolder, temporaryTree } from "../../support/temporary.js";
import { routerSuite } from "../../xftp/routerSuite.js";
import { fileRouter, fingerprint, randomFile } from "../../xftp/support.js";

routerSuite(fileRouter);

test("its identity and chunks outlast a restart, until they expire", async () => {
  const data = await temporaryFolder();
  const first = await fileRouter({ data });
  const transport = directFileTransport({ routers: [first.address] });
  const file = randomFile(1000);
  const description = await uploadFile(nodeEnv, transport, file);
  const fetch = () => downloadFile(nodeEnv, transport, description, 1000);
  await first.close();
  await expect(fetch()).rejects.toMatchObject({ code: "fileInterrupted" });

  const second = await fileRouter({ data, port: first.port });
  expect(await fingerprint(await fetch())).toBe(await fingerprint(file.data));
  await second.close();

  await fileRouter({ data, port: first.port, lifetime: -1 });
  await expect(fetch()).rejects.toMatchObject({ code: "fileDeleted" });
  expect(await readdir(join(data, "v1"))).toEqual(["identity"]);
});

// The fixture never changes: a new format gets a folder of its own, and a fixture beside this one.
test("a folder of version 1 keeps its identity and serves its chunks", async () => {
  const router = await fileRouter({ data: await temporaryTree(fixture.files, "base64"), lifetime: Infinity });
  const description = fixture.description.replace(`127.0.0.1:${fixture.port}`, `127.0.0.1:${router.port}`);
  expect(description).toContain(router.address);
  const file = await downloadFile(
    nodeEnv,
    directFileTransport({ routers: [router.address] }),
    description,
    17,
  );
  expect(await file.text()).toBe("Kept by version 1");
});
