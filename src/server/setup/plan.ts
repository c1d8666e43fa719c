// What `setup` has been told, and where the installed files go.

export interface Plan {
  /** The gateway's host name, with a port if that is not 443. */
  readonly domain: string;
  readonly sites: readonly string[];
  readonly address: string;
  readonly router: string;
  readonly bot: boolean;
  /** On loopback, behind Caddy. The bot's health endpoint has the next one. */
  readonly port: number;
  /** None means the preset ones. */
  readonly fileRouters: readonly string[];
}

export const GATEWAY_SERVICE = "simplex-gateway";
export const BOT_SERVICE = "simplex-bot";

/** In the folder that `setup` writes. */
export const FILES = {
  caddy: "Caddyfile",
  install: "install.sh",
  tag: "tag.html",
  botConfig: "bot.json",
  botData: "bot-data",
  botAddress: "bot-address.json",
};

export const INSTALLED = {
  caddy: "/etc/caddy/simplex-widget.caddy",
  botConfig: "/etc/simplex-widget/bot.json",
  botData: `/var/lib/${BOT_SERVICE}`,
  gatewayData: `/var/lib/${GATEWAY_SERVICE}`,
};
