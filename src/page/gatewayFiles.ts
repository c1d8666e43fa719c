import { withScheme } from "../link/gatewayScheme.js";

export type FileUrl = (name: string, gateway: string | undefined) => URL;

const folderOf = (gateway: string): string =>
  withScheme(gateway.replace(/^[^\w[]+|[^\w\]]+$/g, ""))
    .replace(/^ws/i, "http")
    .replace(/\/*(\?.*)?$/, "/");

/** Files lie beside the gateway's WebSocket or, if the config names none, beside the script. */
export const gatewayFiles =
  (scriptUrl?: string): FileUrl =>
  (name, gateway) =>
    // A page may have a `var URL`.
    new webkitURL(name, gateway ? folderOf(gateway) : scriptUrl);
