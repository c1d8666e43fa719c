import { describe } from "vitest";
import { routerSuite } from "../xftp/routerSuite.js";
import { forThisTest } from "./support/index.js";
import { XftpServer } from "./support/xftpServer.js";

describe.each(["Ed448", "Ed25519"] as const)("xftp-server with %s certificates", (algorithm) => {
  routerSuite((options) => forThisTest(XftpServer.start({ ...options, algorithm })));
});
