// Makes the source report each branch that it takes, by a call of `hitBranch` (coverage.ts).

import { readFile } from "node:fs/promises";
import { relative, sep } from "node:path";
import { transform } from "esbuild";
import ts from "typescript";
import { root } from "../scripts/project.mjs";

const { factory, SyntaxKind } = ts;
const SHORT_CIRCUITS = [
  SyntaxKind.AmpersandAmpersandToken,
  SyntaxKind.BarBarToken,
  SyntaxKind.QuestionQuestionToken,
];

/** Whether `node` runs only if its parent so decides. */
function isBranch(node, parent) {
  if (ts.isIfStatement(parent)) return node !== parent.expression;
  if (ts.isIterationStatement(parent, false)) return node === parent.statement;
  if (ts.isCaseOrDefaultClause(parent)) return node === parent.statements[0];
  if (ts.isConditionalExpression(parent)) return node === parent.whenTrue || node === parent.whenFalse;
  if (ts.isBinaryExpression(parent))
    return node === parent.right && SHORT_CIRCUITS.includes(parent.operatorToken.kind);
  if (ts.isCatchClause(parent)) return node === parent.block;
  return ts.isFunctionLike(parent) && node === parent.body;
}

/** `name` makes the branches' numbers the same in every run. Short string literals are added to `words`. */
export function instrument(name, javaScript, words) {
  const source = ts.createSourceFile("source.js", javaScript, ts.ScriptTarget.Latest, true);

  function reporting(node, { pos, parent }) {
    const id = [...`${name}:${pos}`].reduce((hash, c) => Math.imul(hash ^ c.charCodeAt(0), 16_777_619), 0);
    const hit = factory.createCallExpression(factory.createIdentifier("hitBranch"), undefined, [
      factory.createNumericLiteral(id >>> 0),
    ]);
    if (ts.isExpression(node)) return factory.createComma(hit, node);
    const statements = [
      factory.createExpressionStatement(hit),
      ...(ts.isBlock(node) ? node.statements : [node]),
    ];
    // A block would hide a declaration from the rest of its case.
    return ts.isCaseOrDefaultClause(parent) && !ts.isBlock(node)
      ? statements
      : factory.createBlock(statements);
  }

  const transformer = (context) => (file) => {
    function visit(node) {
      if (ts.isImportDeclaration(node) || ts.isExportDeclaration(node)) return node;
      if (ts.isStringLiteral(node) && /^[^ ]{1,24} ?$/.test(node.text)) words.add(node.text);
      const visited = ts.visitEachChild(node, visit, context);
      return isBranch(node, node.parent) ? reporting(visited, node) : visited;
    }
    return ts.visitEachChild(file, visit, context);
  };
  return ts.createPrinter().printFile(ts.transform(source, [transformer]).transformed[0]);
}

/** An esbuild plugin for src/, and the words that it has met. sntrup761 never branches on its input. */
export function instrumenter() {
  const words = new Set();
  const plugin = {
    name: "instrument",
    setup(bundler) {
      bundler.onLoad({ filter: /\.ts$/ }, async ({ path }) => {
        const name = relative(root, path).replaceAll(sep, "/");
        if (!name.startsWith("src/") || name.includes("sntrup761")) return undefined;
        const { code } = await transform(await readFile(path, "utf8"), { loader: "ts", target: "es2022" });
        return { contents: instrument(name, code, words) };
      });
    },
  };
  return { plugin, words };
}
