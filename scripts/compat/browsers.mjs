/** The oldest browsers in which the widget works, under their names in MDN's browser-compat-data. */
export const BROWSERS = { chrome: "118", firefox: "126", safari: "15.4", safari_ios: "15.4" };

export const ESBUILD_TARGETS = Object.entries(BROWSERS).map(
  ([name, version]) => (name === "safari_ios" ? "ios" : name) + version,
);
