import type { ComponentChildren, VNode } from "preact";
import { useState } from "preact/hooks";
import { parseMarkdown, type Span } from "../../chat/markdown.js";
import { useWindow } from "../context.js";
import { safeUrl, showsTarget, singleLine } from "../peerText.js";
import { Link } from "./peerContent.js";

const TAGS = { bold: "b", mention: "b", italic: "i", strike: "s", code: "code", small: "small" } as const;

function Secret({ text }: Span): VNode {
  const { t } = useWindow();
  const [shown, setShown] = useState(false);
  return (
    <button class="secret" aria-expanded={shown} onClick={() => setShown(!shown)}>
      {shown ? text : t("reveal")}
    </button>
  );
}

/** Only the true target is a link. A label that says anything else stands before it as plain text. */
function TrueLink({ text, href = "", labelled }: Span): ComponentChildren {
  const url = safeUrl(href);
  if (!url) return text;
  const honest = showsTarget(text, url, labelled);
  return (
    <>
      {!honest && `${singleLine(text)} `}
      <Link url={url}>
        <bdi dir="ltr">{honest ? singleLine(text) : url}</bdi>
      </Link>
    </>
  );
}

/** A path looks like a command too, so it can be tapped only in a chat with a bot. */
function Command({ text, command = text }: Span): ComponentChildren {
  const { session, attempt } = useWindow();
  const { phase, profile } = session.state;
  return phase !== "new" && profile?.commands.length ? (
    <button class="command" dir="ltr" onClick={() => void attempt(session.send(command))}>
      {text}
    </button>
  ) : (
    text
  );
}

function renderSpan(span: Span): ComponentChildren {
  const { text, format } = span;
  switch (format) {
    case undefined:
      return text;
    case "secret":
      return <Secret {...span} />;
    case "link":
      return <TrueLink {...span} />;
    case "command":
      return <Command {...span} />;
    case "bold":
    case "mention":
    case "italic":
    case "strike":
    case "code":
    case "small": {
      const Tag = TAGS[format];
      return <Tag>{text}</Tag>;
    }
    default:
      return (
        <span class="colored" style={{ "--_color": format }}>
          {text}
        </span>
      );
  }
}

/** The start of a message without its markup, and without giving its secrets away. */
export const excerpt = (text: string): string =>
  parseMarkdown(text)
    .map((span) => (span.format === "secret" ? "…" : span.text))
    .join("")
    .slice(0, 200);

export function MessageText({ text }: { text: string }): ComponentChildren {
  return parseMarkdown(text).map(renderSpan);
}
