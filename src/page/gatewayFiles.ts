export type FileUrl = (name: string, gateway: string | undefined) => URL;

/** Files lie beside the gateway's WebSocket or, if the config names none, beside the script. */
export const gatewayFiles =
  (scriptUrl?: string): FileUrl =>
  (name, gateway) =>
    // A page may have a `var URL`.
    new webkitURL(
      name,
      gateway
        ?.replace(/^[^\w[]+|[^\w\]]+$/g, "")
        .replace(/^(?=localhost\b|127\.|\[::1])/i, "http://")
        .replace(/^(?!\w+:\/\/)/, "https://")
        .replace(/^ws/i, "http")
        .replace(/\/*(\?.*)?$/, "/") ?? scriptUrl,
    );
