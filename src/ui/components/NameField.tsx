import type { VNode } from "preact";
import { MAX_OWN_NAME_LENGTH } from "../../chat/text.js";
import { useWindow } from "../context.js";
import { singleLine } from "../peerText.js";
import { randomName } from "../randomName.js";
import { IconButton } from "./Icon.js";

interface NameFieldProps {
  readonly name: string;
  /** What the visitor will be called if the field stays empty. */
  readonly pseudonym: string;
  readonly onChange: (name: string) => void;
  readonly onKeyDown: (event: KeyboardEvent) => void;
}

export function NameField({ name, pseudonym, onChange, onKeyDown }: NameFieldProps): VNode {
  const { t } = useWindow();
  return (
    <>
      <small id="name-hint">{!singleLine(name) && t("nameOffered", pseudonym)}</small>
      <div class="field">
        <label for="name">{t("name")}</label>
        <input
          id="name"
          value={name}
          placeholder={t("namePlaceholder")}
          maxLength={MAX_OWN_NAME_LENGTH}
          autocomplete="nickname"
          aria-describedby="name-hint"
          onInput={(event) => onChange(event.currentTarget.value)}
          onKeyDown={onKeyDown}
        />
        <IconButton icon="mask" label={t("randomName")} onClick={() => onChange(randomName(name))} />
      </div>
    </>
  );
}
