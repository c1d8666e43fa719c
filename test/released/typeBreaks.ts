// Finds where a program that was typed against one set of declarations would fail against another.
// Plain assignability will not do: a class with private fields fits only itself, and a union may gain members.

import ts from "typescript";

/**
 * `out`: the package hands the value to the user. `in`: the user makes it. `named`: an exported type by itself,
 * which does not tell who calls its functions. That shows where a value uses it.
 */
type Flow = "in" | "out" | "named";

const opposite = (flow: Flow): Flow => (flow === "in" ? "out" : "in");
const isOptional = (symbol: ts.Symbol) => !!(symbol.flags & ts.SymbolFlags.Optional);
const membersOf = (type: ts.Type) => (type.isUnion() ? type.types : [type]);
const isNullish = (type: ts.Type) => !!(type.flags & (ts.TypeFlags.Undefined | ts.TypeFlags.Null));
const hasShape = (type: ts.Type) => !!(type.flags & (ts.TypeFlags.Object | ts.TypeFlags.Intersection));

class Comparison {
  readonly #checker: ts.TypeChecker;
  readonly #results = { in: new Map(), out: new Map(), named: new Map() };

  constructor(readonly program: ts.Program) {
    this.#checker = program.getTypeChecker();
  }

  modules(before: string, after: string): string[] {
    const [old, now] = [before, after].map((path) => {
      const module = this.#checker.getSymbolAtLocation(this.program.getSourceFile(path));
      const resolved = (symbol) =>
        symbol.flags & ts.SymbolFlags.Alias ? this.#checker.getAliasedSymbol(symbol) : symbol;
      return new Map(
        this.#checker.getExportsOfModule(module).map((symbol) => [symbol.name, resolved(symbol)]),
      );
    });
    if (old.size === 0) throw new Error(`${before} exports nothing`);
    const meanings = [
      [ts.SymbolFlags.Value, (symbol) => this.#checker.getTypeOfSymbol(symbol), "out"],
      [ts.SymbolFlags.Type, (symbol) => this.#checker.getDeclaredTypeOfSymbol(symbol), "named"],
    ];
    return [...old].flatMap(([name, symbol]) =>
      meanings.flatMap(([meaning, typeOf, flow]) => {
        if (!(symbol.flags & meaning)) return [];
        if (!(now.get(name)?.flags & meaning)) return `${name} is gone`;
        return this.#at(name, typeOf(symbol), typeOf(now.get(name)), flow);
      }),
    );
  }

  /** Each pair of types is compared once, and counts as sound while it is being compared. */
  #at(step: string, old: ts.Type, now: ts.Type, flow: Flow): string[] {
    const known = this.#results[flow].get(old) ?? new Map();
    this.#results[flow].set(old, known);
    if (!known.has(now)) known.set(now, []).set(now, this.#compare(old, now, flow));
    return known.get(now).map((rest) => step + rest);
  }

  #compare(old: ts.Type, now: ts.Type, flow: Flow): string[] {
    const checker = this.#checker;
    const changed = [` was ${checker.typeToString(old)}, and is ${checker.typeToString(now)}`];
    if (old === now) return [];
    // A name that does not resolve is `any`, and would hide everything under it.
    if ((old.flags | now.flags) & ts.TypeFlags.Any) return changed;
    if (old.flags & now.flags & ts.TypeFlags.Instantiable) return [];
    if (old.isUnion() || now.isUnion()) return this.#unions(old, now, flow, changed);
    if (flow !== "in" && old.flags & ts.TypeFlags.Void) return [];
    if (!hasShape(old) || !hasShape(now)) {
      return checker.isTypeAssignableTo(...(flow === "in" ? [old, now] : [now, old])) ? [] : changed;
    }
    // Arrays, promises and other types of the platform differ only in their arguments.
    const isPlatforms = old.symbol?.declarations?.some((node) =>
      this.program.isSourceFileDefaultLibrary(node.getSourceFile()),
    );
    if (checker.isTupleType(old) || (isPlatforms && old.target?.typeParameters)) {
      const widened = checker.isArrayType(old) && checker.isArrayType(now) && flow === "in";
      if (old.target !== now.target && !widened) return changed;
      const [olds, nows] = [old, now].map((type) => checker.getTypeArguments(type));
      return old.target.typeParameters.flatMap((_, i) => this.#at("[]", olds[i], nows[i], flow));
    }
    // Only the package makes instances of its classes.
    const objectFlow = old.symbol?.flags & ts.SymbolFlags.Class ? "out" : flow;
    return [...this.#properties(old, now, objectFlow), ...this.#signatures(old, now, objectFlow)];
  }

  /** Every member has to stay. New ones may come, but what was always there may not become absent. */
  #unions(old: ts.Type, now: ts.Type, flow: Flow, changed: string[]): string[] {
    const [olds, nows] = [old, now].map(membersOf);
    if (flow !== "in" && nows.some(isNullish) && !olds.some(isNullish)) return changed;
    return olds.flatMap((member) => {
      if (flow !== "in" && isNullish(member)) return [];
      const attempts = nows
        .filter((candidate) => hasShape(candidate) === hasShape(member))
        .map((candidate) => this.#at("", member, candidate, flow));
      if (attempts.some((breaks) => breaks.length === 0)) return [];
      if (attempts.length > 0 && hasShape(member)) return attempts.sort((a, b) => a.length - b.length)[0];
      return ` has lost ${this.#checker.typeToString(member)}`;
    });
  }

  #properties(old: ts.Type, now: ts.Type, flow: Flow): string[] {
    const [olds, nows] = [old, now].map(
      (type) => new Map(type.getProperties().map((property) => [property.name, property])),
    );
    const typeOf = (symbol: ts.Symbol) => this.#checker.getTypeOfSymbol(symbol);
    const lost = [...olds].flatMap(([name, property]) => {
      if (name === "#private") return [];
      if (!nows.has(name)) return `.${name} is gone`;
      return this.#at(`.${name}`, typeOf(property), typeOf(nows.get(name)), flow);
    });
    const demanded = [...nows.values()].filter(
      (property) => flow === "in" && !isOptional(property) && !olds.has(property.name),
    );
    return [...lost, ...demanded.map(({ name }) => `.${name} is new and required`)];
  }

  #signatures(old: ts.Type, now: ts.Type, flow: Flow): string[] {
    return [ts.SignatureKind.Call, ts.SignatureKind.Construct].flatMap((kind) => {
      const [olds, nows] = [old, now].map((type) => this.#checker.getSignaturesOfType(type, kind));
      return olds.flatMap((before) => {
        // Nobody outside could call a private constructor.
        if (before.declaration && ts.getCombinedModifierFlags(before.declaration) & ts.ModifierFlags.Private)
          return [];
        const attempts = nows.map((after) => this.#signature(before, after, flow));
        return attempts.sort((a, b) => a.length - b.length)[0] ?? " can no longer be called";
      });
    });
  }

  #signature(before: ts.Signature, after: ts.Signature, flow: Flow): string[] {
    if (flow === "named") return [];
    const parameters = before.parameters.flatMap(({ name }, i) =>
      i < after.parameters.length
        ? this.#at(
            `(${name})`,
            before.getTypeParameterAtPosition(i),
            after.getTypeParameterAtPosition(i),
            opposite(flow),
          )
        : `(${name}) is gone`,
    );
    const needsMore = flow === "out" && after.minArgumentCount > before.minArgumentCount;
    const result = this.#at("()", before.getReturnType(), after.getReturnType(), flow);
    return [...parameters, ...(needsMore ? [" needs more arguments"] : []), ...result];
  }
}

/** Takes pairs of declaration files, the earlier one first, and gives one line for each break. */
export function typeBreaks(pairs: [before: string, after: string][]): string[] {
  const program = ts.createProgram(pairs.flat(), {
    strict: true,
    module: ts.ModuleKind.NodeNext,
    lib: ["lib.es2023.d.ts", "lib.dom.d.ts"],
    types: [],
  });
  const comparison = new Comparison(program);
  return [...new Set(pairs.flatMap(([before, after]) => comparison.modules(before, after)))];
}
