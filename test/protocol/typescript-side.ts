// Reads the TypeScript side of the protocol, by asking the compiler for the types in messages.ts.
import { join } from 'node:path';
import { API, type Checker, SymbolFlags, type Type, TypeFlags } from 'typescript/sync';

export interface TsShape {
  /** As in GoShape. A type that JSON cannot carry has its own text here, and so matches nothing. */
  kind: string;
  allowsNull: boolean;
  element?: TsShape;
  /** A union of objects has the fields of all its members. A field is required only if every member requires it. */
  fields?: Map<string, { shape: TsShape; isRequired: boolean }>;
}

export interface TsSide {
  toGo: Map<string, TsShape>;
  fromGo: Map<string, TsShape>;
}

export function readTypeScriptSide(): TsSide {
  const file = join(import.meta.dirname, 'messages.ts');
  const api = new API({ cwd: import.meta.dirname });
  try {
    const { options } = api.parseConfigFile(join(import.meta.dirname, '../../tsconfig.json'));
    const program = api.createProgram([file], options);
    // tsc does not check the tests, so a broken import would otherwise go unnoticed.
    const [error] = program.getSemanticDiagnostics(file);
    if (error) throw new Error(`${file}: ${error.text}`);

    const { checker } = program.getProject();
    const [module, reader] = [checker.getSymbolOfSourceFile(file), new ShapeReader(checker)];
    const messagesIn = (name: string): Map<string, TsShape> => {
      const table = module && checker.getMemberInModuleExports(module, name);
      if (!table) throw new Error(`${file} does not export ${name}`);
      const messages = checker.getDeclaredTypeOfSymbol(table).getProperties();
      return new Map(messages.map((message) => [message.name, reader.shapeOf([checker.getTypeOfSymbol(message)])]));
    };
    return { toGo: messagesIn('ToGo'), fromGo: messagesIn('FromGo') };
  } finally {
    api.close();
  }
}

const membersOf = (type: Type): readonly Type[] => (type.isUnionType() ? type.getTypes() : [type]);

class ShapeReader {
  /** Ends the recursion of types such as the syntax tree's. */
  private readonly known = new Map<string, TsShape>();

  constructor(private readonly checker: Checker) {}

  /** The shape of a value that has any of these types. */
  shapeOf(types: readonly Type[]): TsShape {
    const members = [...new Set(types.flatMap(membersOf))].filter(({ flags }) => !(flags & TypeFlags.Undefined));
    const key = String(members.map(({ id }) => id).sort());
    const known = this.known.get(key);
    if (known) return known;

    const values = members.filter(({ flags }) => !(flags & TypeFlags.Null));
    const kind = [...new Set(values.map((type) => this.kindOf(type)))].join(' or ');
    const shape: TsShape = { kind, allowsNull: values.length < members.length || kind === 'unknown' };
    this.known.set(key, shape);
    if (kind === 'list') shape.element = this.shapeOf(values.flatMap((type) => type.getNumberIndexType() ?? []));
    if (kind === 'map') shape.element = this.shapeOf(values.flatMap((type) => type.getStringIndexType() ?? []));
    if (kind === 'object') shape.fields = this.fieldsOf(values);
    return shape;
  }

  private kindOf(type: Type): string {
    if (type.flags & TypeFlags.StringLike) return 'string';
    if (type.flags & TypeFlags.NumberLike) return 'number';
    if (type.flags & TypeFlags.BooleanLike) return 'boolean';
    if (!type.isObjectType() && !type.isIntersectionType()) return this.checker.typeToString(type);
    if (this.checker.isArrayLikeType(type)) return 'list';
    const element = type.getStringIndexType();
    return element && !(element.flags & TypeFlags.Never) ? 'map' : 'object';
  }

  private fieldsOf(objects: Type[]): TsShape['fields'] {
    const properties = objects.flatMap((type) => type.getProperties());
    return new Map(
      [...new Set(properties.map(({ name }) => name))].map((name) => {
        const declared = properties.filter((property) => property.name === name);
        const types = declared.map((property) => this.checker.getTypeOfSymbol(property));
        const isRequired =
          declared.length === objects.length &&
          declared.every(({ flags }) => !(flags & SymbolFlags.Optional)) &&
          types.flatMap(membersOf).every(({ flags }) => !(flags & TypeFlags.Undefined));
        return [name, { shape: this.shapeOf(types), isRequired }];
      }),
    );
  }
}
