import { once } from "node:events";
import { type AddressInfo, connect, createServer, type Socket } from "node:net";

/** A TCP relay to a loopback port that adds `roundTripMs` to every round trip. */
export async function slowLink(port: number, roundTripMs: number) {
  const forward = (from: Socket, to: Socket) => {
    const later = (action: () => unknown) => setTimeout(action, roundTripMs / 2);
    from.on("data", (chunk) => later(() => to.write(chunk)));
    from.on("close", () => later(() => to.destroy())).on("error", () => undefined);
  };
  const server = createServer({ noDelay: true }, (near) => {
    const far = connect({ host: "127.0.0.1", port, noDelay: true });
    forward(near, far);
    forward(far, near);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return `ws://127.0.0.1:${(server.address() as AddressInfo).port}/`;
}
