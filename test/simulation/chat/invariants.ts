// What must hold at the end of a run, once everyone has been back for a while.

import { line } from "../../chat/lines.js";

const SECOND = 1000;
const GAPS = ["gap", "requestedAgain"];

/** A message that has also been forwarded is quoted, id and all, in the forward. */
const isOnlyCopy = ({ accepted }, copy) =>
  !accepted.some((other) => other.queue !== copy.queue && other.body.includes(JSON.parse(copy.body).msgId));

function mayBeMissing({ expiries, witness }, copies, items) {
  const gapShown = items.some(({ event }) => GAPS.includes(event));
  const isShown = ({ body }) => items.some(({ text }) => body.includes(JSON.stringify(text)));
  return copies.every(({ queue, time }) => {
    const later = witness.accepted.filter((other) => other.queue === queue && other.time >= expiries.at(-1));
    // Only what follows in the same queue can reveal that a message has expired.
    if (time < expiries.at(-1)) return gapShown || later.length === 0;
    // Nothing can be read in a queue whose confirmation has expired.
    return (
      expiries.length > 0 && gapShown && !later.some((copy) => isShown(copy) && isOnlyCopy(witness, copy))
    );
  });
}

/** Every message that the router accepted for the visitor is shown once and in order, or a gap is shown. */
export function checkHistory(world, items) {
  const texts = items.map(({ text }) => text);
  const fail = (violation) => world.fail(`${violation}, in: ${items.map(line).join(" | ")}`);
  const shown = [];
  for (const { text, author, time } of world.said) {
    const all = world.witness.copiesOf(text);
    const copies = all.filter((copy) => copy.time < (author.removedAt ?? Infinity));
    const place = texts.indexOf(text);
    if (place !== texts.lastIndexOf(text)) fail(`"${text}" is shown twice`);
    if (place < 0 && !mayBeMissing(world, copies, items)) fail(`"${text}" is lost`);
    if (place < 0) continue;
    // Between two writers, the router's stamps tell the order, and they are whole seconds.
    const overtaken = shown.find(
      (earlier) => earlier.place > place && (earlier.author === author || earlier.arrived + SECOND < time),
    );
    if (overtaken) fail(`"${text}" is shown before "${overtaken.text}"`);
    // What has expired may be sent again, unseen by the witness.
    const certain = all.length > 0 && !world.expiries.some((at) => at > all[0].time);
    shown.push({ text, author, place, arrived: certain ? all.at(-1).time : Infinity });
  }
}

/** A host who leaves does not end the chat for a colleague whose invitation has reached the visitor's queue. */
export function checkHandover(world, { phase, endReason }) {
  const invited = ({ name, gone }) =>
    !gone &&
    world.witness.accepted.some(({ body }) => body.includes("x.grp.mem.fwd") && body.includes(`"${name}"`));
  if (phase === "ended" && !world.closed && world.expiries.length === 0 && world.colleagues.some(invited))
    world.fail(`it has ended (${endReason}) though a colleague is there`);
}

/** Every run ends active, so that someone hears the visitor, or with a way to start again. */
export async function checkWayOut(world) {
  const { clock, host, colleagues } = world;
  const visitor = world.visitor.program;
  const heard = (text) =>
    [host, ...colleagues].some(({ heard }) => heard.some((line) => line.endsWith(text)));
  const isOver = () => visitor.state.phase === "ended" || visitor.state.stalled;

  if (!isOver()) await visitor.send("Still there?");
  await clock.advance(60 * SECOND);
  if (!heard("Still there?") && !isOver()) {
    // A wait that may yet end well counts as stalled after a day.
    clock.jump(25 * 3_600 * SECOND);
    await clock.advance(120 * SECOND);
    if (!isOver()) return world.fail(`no way out of "${visitor.state.phase}"`);
  }
  const stuck = visitor.state.items.find(({ status }) => status === "sending");
  if (stuck && !visitor.state.stalled) world.fail(`"${stuck.text}" is still being sent`);
  if (!isOver()) return "active";

  await (visitor.state.can.requestAgain ? visitor.requestAgain() : visitor.startNew());
  await visitor.send("Me again");
  await clock.advance(60 * SECOND);
  if (host.hasLeft ? visitor.state.phase !== "waiting" : !heard("Me again"))
    world.fail(`starting again has led to "${visitor.state.phase}"`);
  return "restarted";
}
