// The only places where a peer's name, image or URL enters the DOM.

import type { ComponentChildren, VNode } from "preact";
import { useState } from "preact/hooks";
import { isRasterImage, safeUrl, singleLine } from "../peerText.js";

/** Set apart in bold and in its own direction, so that it cannot pass for the words around it. */
export function Name({ name }: { name: string }): VNode {
  return <bdi class="name">{singleLine(name)}</bdi>;
}

/** Shows `children` instead if the image is missing, unsafe, broken or blocked by the page's CSP. */
export function Picture(props: {
  src?: string;
  alt?: string;
  children?: ComponentChildren;
}): ComponentChildren {
  const { src, alt = "", children } = props;
  const [failed, setFailed] = useState<string>();
  return src && src !== failed && isRasterImage(src) ? (
    <img src={src} alt={alt} onError={() => setFailed(src)} />
  ) : (
    children
  );
}

export function Avatar({ name, image }: { name: string; image?: string }): VNode {
  return (
    <span class="avatar" aria-hidden="true">
      <Picture src={image}>{/[\p{L}\p{N}]/u.exec(name)?.[0]}</Picture>
    </span>
  );
}

interface LinkProps {
  readonly url: string;
  readonly class?: string;
  readonly title?: string;
  readonly onClick?: () => void;
  readonly children: ComponentChildren;
}

export function Link({ url, ...rest }: LinkProps): VNode {
  return <a {...rest} href={safeUrl(url)} target="_blank" rel="noopener noreferrer" />;
}
