// The systemd units, and Caddy's part.

import { BOT_SERVICE, GATEWAY_SERVICE, INSTALLED, type Plan } from "./plan.js";

/** systemd expands `%` and `$` even between quotes (systemd.service, "Command lines"). */
function unitWord(word: string): string {
  const literal = word.replace(/[%$]/g, "$&$&");
  return /^[\w./:@=,-]+$/.test(word) ? word : `"${literal.replace(/["\\]/g, "\\$&")}"`;
}

type Arguments = readonly (readonly string[])[];

function unit(name: string, description: string, command: string, options: Arguments): string {
  const lines = [
    `/usr/bin/env simplex-widget ${command}`,
    ...options.map((words) => words.map(unitWord).join(" ")),
  ];
  return `[Unit]
Description=${description}
Wants=network-online.target
After=network-online.target

[Service]
ExecStart=${lines.join(" \\\n  ")}
ExecReload=/bin/kill -HUP $MAINPID
Restart=on-failure
RestartSec=5
DynamicUser=yes
StateDirectory=${name}
StateDirectoryMode=0700
# Two for each visitor of a gateway.
LimitNOFILE=65536

[Install]
WantedBy=multi-user.target
`;
}

export const gatewayUnit = ({ address, router, port, sites, fileRouters }: Plan): string =>
  unit(GATEWAY_SERVICE, "SimpleX chat widget gateway", "gateway", [
    ["--address", address],
    ["--router", router],
    ["--port", String(port)],
    ["--trust-proxy", "127.0.0.1"],
    ...sites.map((site) => ["--allow-origin", site]),
    ["--builds", `${INSTALLED.gatewayData}/builds`],
    ["--files"],
    ...fileRouters.map((uri) => ["--file-router", uri]),
    ["--push", `${INSTALLED.gatewayData}/push`],
  ]);

export const botUnit = ({ router, port }: Plan): string =>
  unit(BOT_SERVICE, "SimpleX support bot", "bot", [
    ["--router", router],
    ["--data", INSTALLED.botData],
    ["--config", INSTALLED.botConfig],
    ["--health-port", String(port + 1)],
  ]);

export const caddyfile = ({
  domain,
  port,
}: Plan): string => `# Caddy gets the certificate by itself, and keeps no access log.
${domain} {
	reverse_proxy 127.0.0.1:${port}
}
`;
