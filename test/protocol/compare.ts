// Finds where the two sides of the protocol differ. Each difference is a sentence that names the message and the field.
import type { GoShape, GoSide } from './go-side.ts';
import type { TsShape, TsSide } from './typescript-side.ts';

export interface Comparison {
  differences: string[];
  /** The names of the fields that both sides have, for each Go struct that was reached. */
  matched: Map<string, Set<string>>;
}

/** Each of `shared` is a Go struct that serves several TypeScript types. Its fields need only be in one of those. */
export function compare(go: GoSide, ts: TsSide, shared: string[]): Comparison {
  const differences: string[] = [];
  const matched = new Map<string, Set<string>>();
  const visited = new Map<string, Set<TsShape>>();

  function compareShapes(place: string, goShape: GoShape, tsShape: TsShape, isFromGo: boolean): void {
    if (goShape.kind !== tsShape.kind) {
      differences.push(`${place} is ${goShape.kind} in Go, and ${tsShape.kind} in TypeScript`);
    } else if (goShape.element && tsShape.element) {
      // Lists are exempt: the host's lists of pointers hold no nil, and use pointers only to avoid copies.
      if (isFromGo && goShape.kind === 'map' && goShape.element.isPointer && !tsShape.element.allowsNull)
        differences.push(`${place}[] may be null in Go, and not in TypeScript`);
      compareShapes(`${place}[]`, goShape.element, tsShape.element, isFromGo);
    } else if (goShape.struct) {
      compareFields(place, goShape.struct, tsShape, isFromGo);
    }
  }

  function compareFields(place: string, struct: string, tsShape: TsShape, isFromGo: boolean): void {
    const seen = setIn(visited, `${struct} ${isFromGo}`);
    if (seen.has(tsShape)) return;
    seen.add(tsShape);
    const [goFields, inBoth] = [go.structs[struct].fields, setIn(matched, struct)];
    for (const name of new Set([...Object.keys(goFields), ...(tsShape.fields?.keys() ?? [])])) {
      const [goField, tsField, field] = [goFields[name], tsShape.fields?.get(name), `${place}.${name}`];
      if (!goField) {
        differences.push(`${field} is in TypeScript, and not in Go's ${struct}`);
      } else if (!tsField) {
        if (!shared.includes(struct)) differences.push(`${field} is in Go's ${struct}, and not in TypeScript`);
      } else {
        inBoth.add(name);
        if (isFromGo && goField.isOmitted && tsField.isRequired)
          differences.push(`${field} is omitempty in Go's ${struct}, and required in TypeScript`);
        if (isFromGo && !goField.isOmitted && goField.shape.isPointer && !tsField.shape.allowsNull)
          differences.push(`${field} may be null in Go's ${struct}, and not in TypeScript`);
        compareShapes(field, goField.shape, tsField.shape, isFromGo);
      }
    }
  }

  for (const [name, tsShape] of [...ts.toGo, ...ts.fromGo]) {
    const goShapes = goShapesOf(go, name);
    if (!goShapes) differences.push(`${name} is in TypeScript, and not in Go`);
    for (const goShape of goShapes ?? []) compareShapes(name, goShape, tsShape, ts.fromGo.has(name));
  }
  for (const name of Object.keys(go.messages)) {
    if (!ts.toGo.has(name) && !ts.fromGo.has(name)) differences.push(`${name} is in Go, and not in TypeScript`);
  }
  for (const struct of shared) {
    for (const name of Object.keys(go.structs[struct].fields)) {
      if (!matched.get(struct)?.has(name)) differences.push(`${struct}.${name} is in Go, and in no TypeScript type`);
    }
  }
  return { differences: [...new Set(differences)], matched };
}

/** The Go structs that have json tags, and that the comparison did not reach. */
export function unreachedStructs(go: GoSide, { matched }: Comparison): string[] {
  const reached = [...matched.keys()].flatMap((struct) => [struct, ...go.structs[struct].embeds]);
  return Object.keys(go.structs).filter((struct) => go.structs[struct].isTagged && !reached.includes(struct));
}

function goShapesOf(go: GoSide, message: string): GoShape[] | undefined {
  const struct = message.replace(/^type /, '');
  return struct in go.structs ? [{ kind: 'object', struct }] : go.messages[message];
}

function setIn<Value>(sets: Map<string, Set<Value>>, key: string): Set<Value> {
  const set = sets.get(key) ?? new Set();
  sets.set(key, set);
  return set;
}
