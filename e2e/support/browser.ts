import { type Browser, chromium, type LaunchOptions } from "playwright-core";
import { findBrowser } from "../../scripts/findBrowser.mjs";

/** A name for 127.0.0.1 that, unlike localhost, is not a secure context. */
export const INSECURE_HOST = "shop.test";

const QUIET_FEATURES =
  "AvoidUnnecessaryBeforeUnloadCheckSync,DestroyProfileOnBrowserClose,HttpsUpgrades,MediaRouter,PaintHolding," +
  "OptimizationHints,NetworkTimeServiceQuerying,AimEnabled,PreconnectToSearch,LensOverlay," +
  // Two hidden pages for each window, which cost as much as a test's own.
  "WebUIOmniboxPopup,WebUIOmniboxAimPopup";

/** A Chromium that can resolve no name but those of loopback. */
export async function chromiumOptions({ args = [], ...options }: LaunchOptions = {}): Promise<LaunchOptions> {
  return {
    executablePath: await findBrowser(),
    args: [
      "--disable-background-networking",
      "--disable-component-update",
      "--no-proxy-server",
      // Takes the place of Playwright's list, which turns off the partitioned storage that visitors' frames have.
      `--disable-features=${QUIET_FEATURES}`,
      `--host-resolver-rules=MAP ${INSECURE_HOST} 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost`,
      ...args,
    ],
    ...options,
  };
}

export const launchChromium = async (options?: LaunchOptions): Promise<Browser> =>
  chromium.launch(await chromiumOptions(options));
