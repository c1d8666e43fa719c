/** What a unit's ExecStart gives `simplex-widget`. Fails on anything that systemd would expand. */
export function unitArguments(unit: string): string[] {
  const line = /^ExecStart=\/usr\/bin\/env simplex-widget (.*)/m.exec(unit.replaceAll("\\\n", " "))[1];
  if (/[%$]/.test(line.replace(/([%$])\1/g, ""))) throw new Error(`systemd would expand a part of ${line}`);
  return [...line.matchAll(/"((?:[^"\\]|\\.)*)"|(\S+)/g)].map(([, quoted, bare]) =>
    (bare ?? quoted.replace(/\\(.)/g, "$1")).replace(/([%$])\1/g, "$1"),
  );
}
