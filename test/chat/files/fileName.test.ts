import fc from "fast-check";
import { expect, test } from "vitest";
import { safeFileName } from "../../../src/chat/files/fileName.js";

test.each([
  ["Größe 1.txt", "Größe 1.txt"],
  ["請求書.tar.gz", "請求書.tar.gz"],
  ["../../.ssh/authorized_keys", "authorized_keys"],
  ["C:\\Users\\me\\a.doc", "a.doc"],
  [".bashrc", "bashrc"],
  ["photo\u202egpj.exe", "photogpj.exe"],
  [`invoice.pdf${" ".repeat(200)}.exe`, "invoice.pdf .exe"],
  ["a\r\nb\0.txt", "a b.txt"],
  ["what?: *.txt. ", "what__ _.txt"],
  ["CON.txt", "_CON.txt"],
  ["console.txt", "console.txt"],
  [`${"я".repeat(250)}.docx`, `${"я".repeat(90)}_.docx`],
  [`${"a".repeat(176)}.exe${"x".repeat(20)}`, `${"a".repeat(176)}.exe_`],
  ["..", "file"],
  [undefined, "file"],
])("%j is saved as %j", (name, safe) => expect(safeFileName(name)).toBe(safe));

test("any name becomes one that a file system takes", () => {
  fc.assert(
    fc.property(fc.string({ unit: "binary", maxLength: 400, size: "max" }), (name) => {
      const safe = safeFileName(name);
      expect(safe).toMatch(/^(?![. ])[^/\\<>:"|?*\p{Cc}]+$/u);
      expect(Buffer.byteLength(safe)).toBeLessThanOrEqual(255);
    }),
  );
});
