// The one command that puts the written files in place. It can be run again after any change.

import { BOT_SERVICE, FILES, GATEWAY_SERVICE, INSTALLED, type Plan } from "./plan.js";

export const shellWord = (word: string): string =>
  /^[\w./:@=,-]+$/.test(word) ? word : `'${word.replaceAll("'", String.raw`'\''`)}'`;

const botFiles = `
# What the bot has stored since, and your edits to its config, are never replaced.
[ -e "$root${INSTALLED.botConfig}" ] || install -D -m 644 ${FILES.botConfig} "$root${INSTALLED.botConfig}"
if [ ! -e "$root${INSTALLED.botData}" ]; then
  mkdir -p "$root/var/lib"
  cp -a ${FILES.botData} "$root${INSTALLED.botData}"
elif ! cmp -s ${FILES.botData}/${FILES.botAddress} "$root${INSTALLED.botData}/${FILES.botAddress}"; then
  fail "${INSTALLED.botData} holds another bot. Move it away, or give setup its address with --address."
fi
`;

const botAdvice = `echo "The bot's config is now ${INSTALLED.botConfig}. To join its team, scan the code that this prints:"
echo "  journalctl -u ${BOT_SERVICE} -a -o cat -n 60"
`;

export function installScript({ bot, address, router, domain, sites: [site = ""] }: Plan): string {
  const units = [GATEWAY_SERVICE, ...(bot ? [BOT_SERVICE] : [])].map((name) => `${name}.service`).join(" ");
  const check = [address, "--gateway", `wss://${domain}`, "--router", router, "--origin", site, "--isolated"];
  return `#!/bin/sh
# Installs the files beside it on a Debian server, and starts the chat. Run it as root.
# With DESTDIR set, it only copies them under that folder.
set -eu
cd "$(dirname "$0")"
root=\${DESTDIR:-}
fail() { echo "$1" >&2; exit 1; }

if [ -z "$root" ]; then
  [ "$(id -u)" = 0 ] || fail "Run this as root, with sudo."
  env -i PATH=/usr/local/bin:/usr/bin:/bin simplex-widget --version >/dev/null ||
    fail "A service must find simplex-widget and Node.js 20.19 or later in /usr/local/bin or /usr/bin."
  command -v caddy >/dev/null || { apt-get update && apt-get install -y caddy; }
fi
${bot ? botFiles : ""}
install -D -m 644 -t "$root/etc/systemd/system" ${units}

# Any sites that Caddy already serves stay as they are.
install -D -m 644 ${FILES.caddy} "$root${INSTALLED.caddy}"
import="import ${INSTALLED.caddy}"
grep -qsxF "$import" "$root/etc/caddy/Caddyfile" || printf '\\n%s\\n' "$import" >>"$root/etc/caddy/Caddyfile"
[ -z "$root" ] || exit 0

systemctl daemon-reload
systemctl enable caddy ${units}
systemctl restart ${units}
systemctl reload-or-restart caddy

cat <<'END'
Started. Once the DNS name leads here and ports 80 and 443 are open, test it with:
  simplex-widget check ${check.map(shellWord).join(" ")}
END
${bot ? botAdvice : ""}`;
}
