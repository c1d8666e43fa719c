import type { VNode } from "preact";
import { SHIELD_ICON } from "../../link/shieldIcon.js";

/** Strokes on a 24 by 24 grid. */
const PATHS = {
  shield: SHIELD_ICON,
  close: "M6 6l12 12M18 6L6 18",
  more: "M5 11v1h1v-1zM11.5 11v1h1v-1zM18 11v1h1v-1z",
  up: "M12 19V5M6 11l6-6 6 6",
  down: "M12 5v14M6 13l6 6 6-6",
  clip: "M18 8v7a6 6 0 0 1-12 0V7a4 4 0 0 1 8 0v8a2 2 0 0 1-4 0V8",
  mask: "M4 3c5 2 11 2 16 0v9c0 6-4 10-8 10s-8-4-8-10zM8 10h1M15 10h1M9 15q3 3 6 0",
  clock: "M12 3a9 9 0 0 0 0 18 9 9 0 0 0 0-18M12 7v5l3 2",
  timer: "M6 3h12c0 9-12 9-12 18h12C18 12 6 12 6 3",
  check: "M5 13l4 4L19 7",
  checks: "M2 13l4 4L16 7M12 17L22 7",
  alert: "M12 3a9 9 0 0 0 0 18 9 9 0 0 0 0-18M12 8v4M12 16v0",
  bell: "M4 17h16l-2-3V9A6 6 0 0 0 6 9v5zM10 21h4",
  person: "M12 3a4 4 0 0 0 0 8 4 4 0 0 0 0-8M4 21c0-8 16-8 16 0",
  lock: "M5 11h14v10H5zM8 11V7a4 4 0 0 1 8 0v4",
  key: "M7 13a4 4 0 0 0 0 8 4 4 0 0 0 0-8M10 14L20 4M16 8l3 3",
  play: "M8 5l11 7-11 7z",
  hidden: "M3 10q9 9 18 0M12 15v3M6 13l-2 3M18 13l2 3",
  file: "M5 3h9l5 5v13H5zM14 3v5h5",
  phone: "M6 3h12v18H6zM11 17h2",
  reply: "M9 5l-6 6 6 6M3 11h11a7 7 0 0 1 7 7",
  edit: "M4 20v-4L16 4l4 4L8 20z",
  delete: "M4 7h16M9 7V3h6v4M6 7l1 14h10l1-14",
};

export type IconName = keyof typeof PATHS;

/** Without a label it is decoration. */
export function Icon({ name, label }: { name: IconName; label?: string }): VNode {
  return (
    <svg class="icon" viewBox="0 0 24 24" role={label ? "img" : "none"} aria-label={label}>
      <path d={PATHS[name]} />
    </svg>
  );
}

interface IconButtonProps {
  readonly icon: IconName;
  readonly label: string;
  readonly onClick: () => void;
}

export function IconButton({ icon, label, onClick }: IconButtonProps): VNode {
  return (
    <button class="round" aria-label={label} title={label} onClick={onClick}>
      <Icon name={icon} />
    </button>
  );
}
