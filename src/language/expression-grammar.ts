import { EmbeddedActionsParser, EOF, type IToken, type ParserMethod, type TokenType } from 'chevrotain';
import { depthChange, spanOf } from './lexer.ts';
import { groupOperations, shareParameterTypes, typeKeyword, unaryExpression } from './lowering.ts';
import { ParseError, unsupportedSyntax } from './parse-error.ts';
import { literalKind } from './token-validation.ts';
import * as T from './tokens.ts';
import type { Block, Element, Expression, Field, FuncType, Literal, Name, Span } from './tree.ts';

export type Rule<Result, Arguments extends unknown[] = []> = ParserMethod<Arguments, Result>;

/**
 * Go's expressions and types. Chevrotain first runs each rule on dummy values to learn the grammar,
 * so code that looks into a result or may throw is wrapped in ACTION.
 */
export abstract class ExpressionGrammar extends EmbeddedActionsParser {
  /** In the header of an if, for or switch, `T {` opens the body and not a literal. */
  protected inHeader = false;

  protected abstract readonly block: Rule<Block>;

  /** Chevrotain's RULE, typed so that the rule's declared type checks its body. */
  protected define<Result, Arguments extends unknown[]>(
    name: string,
    body: (...args: Arguments) => Result,
  ): Rule<Result, Arguments> {
    return this.RULE(name, body) as Rule<Result, Arguments>;
  }

  protected next(distance: number, ...types: TokenType[]): boolean {
    return types.includes(this.LA(distance).tokenType);
  }

  /** The span from a position to the end of the last token consumed. */
  protected from(start: number): Span {
    return { start, end: spanOf(this.LA(0)).end };
  }

  protected within<Result>(header: boolean, parse: () => Result): Result {
    const outer = this.inHeader;
    this.inHeader = header;
    const result = parse();
    this.inHeader = outer;
    return result;
  }

  protected fail(problem: () => ParseError): never {
    return this.ACTION(() => {
      throw problem();
    });
  }

  /** Items between brackets, with an optional separator after the last. Uses index 9 of the rule. */
  protected separated(separator: TokenType, closer: TokenType, item: () => void): void {
    let more = true;
    this.within(false, () =>
      this.MANY9({
        GATE: () => more,
        DEF: () => {
          item();
          more = this.OPTION9(() => this.CONSUME9(separator)) !== undefined;
        },
      }),
    );
    this.CONSUME9(closer);
  }

  readonly expression: Rule<Expression> = this.define('expression', () => {
    const first = this.SUBRULE(this.unary);
    const rest: [string, Expression][] = [];
    this.MANY(() => rest.push([this.CONSUME(T.BinaryOperator).image, this.SUBRULE1(this.unary)]));
    return rest.length === 0 ? first : this.ACTION(() => groupOperations(first, rest));
  });

  protected readonly expressions: Rule<Expression[]> = this.define('expressions', () => {
    const list: Expression[] = [];
    this.AT_LEAST_ONE_SEP({ SEP: T.Comma, DEF: () => list.push(this.SUBRULE(this.expression)) });
    return list;
  });

  private readonly unary: Rule<Expression> = this.define('unary', () => {
    const operators: IToken[] = [];
    this.MANY(() => operators.push(this.CONSUME(T.UnaryOperator)));
    let x = this.SUBRULE(this.operand);
    this.MANY1({
      GATE: () => !this.next(1, T.OpenBrace) || this.startsLiteral(x),
      DEF: () => {
        x = this.OR([
          { ALT: () => this.SUBRULE(this.selection, { ARGS: [x] }) },
          { ALT: () => this.SUBRULE(this.call, { ARGS: [x] }) },
          { ALT: () => this.SUBRULE(this.subscript, { ARGS: [x] }) },
          { ALT: () => this.SUBRULE(this.composite, { ARGS: [x] }) },
        ]);
      },
    });
    return this.ACTION(() => operators.reduceRight((inner, op) => unaryExpression(op.startOffset, op.image, inner), x));
  });

  private startsLiteral(type: Expression): boolean {
    const isNamed = ['name', 'selector', 'index', 'instance'].includes(type.kind);
    return isNamed ? !this.inHeader : ['sliceType', 'arrayType', 'mapType', 'structType'].includes(type.kind);
  }

  private readonly operand: Rule<Expression> = this.define('operand', () =>
    this.OR<Expression>([
      { ALT: () => this.SUBRULE(this.name) },
      { ALT: () => this.SUBRULE(this.literal) },
      {
        ALT: () => {
          const start = this.CONSUME(T.OpenParen).startOffset;
          const x = this.within(false, () => this.SUBRULE(this.expression));
          this.CONSUME(T.CloseParen);
          return { kind: 'paren', ...this.from(start), x };
        },
      },
      { ALT: () => this.SUBRULE(this.functionLiteral) },
      { ALT: () => this.SUBRULE(this.typeLiteral) },
    ]),
  );

  protected readonly name: Rule<Name> = this.define('name', () => {
    const token = this.CONSUME(T.Identifier);
    return { kind: 'name', ...spanOf(token), text: token.image };
  });

  protected readonly literal: Rule<Literal> = this.define('literal', () => {
    const token = this.CONSUME(T.Literal);
    return this.ACTION(() => ({ kind: literalKind(token), ...spanOf(token), text: token.image }));
  });

  private readonly selection: Rule<Expression, [Expression]> = this.define('selection', (x: Expression) => {
    this.CONSUME(T.Dot);
    return this.OR<Expression>([
      {
        ALT: () => {
          const text = this.CONSUME(T.Identifier).image;
          return this.ACTION(() => ({ kind: 'selector', ...this.from(x.start), x, text }));
        },
      },
      {
        ALT: () => {
          this.CONSUME(T.OpenParen);
          const type = this.OR1<Expression>([
            { ALT: () => this.SUBRULE(this.type) },
            { ALT: () => ({ kind: 'name', ...spanOf(this.CONSUME(T.Type)), text: typeKeyword }) },
          ]);
          this.CONSUME(T.CloseParen);
          return this.ACTION(() => ({ kind: 'assert', ...this.from(x.start), x, type }));
        },
      },
    ]);
  });

  private readonly call: Rule<Expression, [Expression]> = this.define('call', (x: Expression) => {
    this.CONSUME(T.OpenParen);
    const list: Expression[] = [];
    let spread: IToken | undefined;
    this.separated(T.Comma, T.CloseParen, () => {
      const earlier = spread;
      if (earlier) this.fail(() => new ParseError(spanOf(earlier), 'only the last argument can have ...'));
      list.push(this.SUBRULE(this.expression));
      spread = this.OPTION(() => this.CONSUME(T.Ellipsis));
    });
    return this.ACTION(() => ({ kind: 'call', ...this.from(x.start), x, list, variadic: spread !== undefined }));
  });

  private readonly subscript: Rule<Expression, [Expression]> = this.define('subscript', (x: Expression) => {
    this.CONSUME(T.OpenBracket);
    const bounds: (Expression | undefined)[] = [];
    this.within(false, () => {
      bounds.push(this.OPTION(() => this.SUBRULE(this.expression)));
      this.MANY(() => {
        this.CONSUME(T.Colon);
        bounds.push(this.OPTION1(() => this.SUBRULE1(this.expression)));
      });
    });
    const types: Expression[] = [];
    this.OR([
      { ALT: () => this.CONSUME(T.CloseBracket) },
      {
        GATE: () => bounds.length === 1 && bounds[0] !== undefined,
        ALT: () => {
          this.CONSUME(T.Comma);
          this.separated(T.Comma, T.CloseBracket, () => types.push(this.SUBRULE(this.type)));
        },
      },
    ]);
    return this.ACTION(() => {
      const [low, high, max] = bounds;
      const span = this.from(x.start);
      if (low && types.length > 0) return { kind: 'instance', ...span, x, list: [low, ...types] };
      if (bounds.length === 1 && low) return { kind: 'index', ...span, x, y: low };
      if (bounds.length === 2 || (bounds.length === 3 && high && max))
        return { kind: 'slice', ...span, x, low, high, max };
      throw new ParseError(span, 'expected [index], [low:high] or [low:high:max]');
    });
  });

  private readonly composite: Rule<Expression, [Expression?]> = this.define('composite', (type?: Expression) => {
    const brace = this.CONSUME(T.OpenBrace);
    const list: Element[] = [];
    this.separated(T.Comma, T.CloseBrace, () => {
      const first = this.SUBRULE(this.elementPart);
      const value = this.OPTION(() => {
        this.CONSUME(T.Colon);
        return this.SUBRULE1(this.elementPart);
      });
      list.push({ kind: 'element', ...this.from(first.start), x: value && first, y: value ?? first });
    });
    return { kind: 'composite', ...this.from(type?.start ?? brace.startOffset), type, list };
  });

  private readonly elementPart: Rule<Expression> = this.define('elementPart', () =>
    this.OR([{ ALT: () => this.SUBRULE(this.expression) }, { ALT: () => this.SUBRULE(this.composite) }]),
  );

  private readonly functionLiteral: Rule<Expression> = this.define('functionLiteral', () => {
    const type = this.SUBRULE(this.funcType);
    const block = this.OPTION(() => this.SUBRULE(this.block));
    return block ? { kind: 'func', ...this.from(type.start), type, body: block.body } : type;
  });

  protected readonly type: Rule<Expression> = this.define('type', () => {
    const start = this.LA(1).startOffset;
    return this.OR<Expression>([
      { ALT: () => this.SUBRULE(this.typeName) },
      { ALT: () => this.SUBRULE(this.typeLiteral) },
      { ALT: () => this.SUBRULE(this.funcType) },
      {
        ALT: () => {
          const operator = this.OR1([{ ALT: () => this.CONSUME(T.Star) }, { ALT: () => this.CONSUME(T.Arrow) }]);
          return unaryExpression(start, operator.image, this.SUBRULE(this.type));
        },
      },
      {
        ALT: () => {
          this.CONSUME(T.OpenParen);
          const x = this.SUBRULE1(this.type);
          this.CONSUME(T.CloseParen);
          return { kind: 'paren', ...this.from(start), x };
        },
      },
    ]);
  });

  private readonly typeName: Rule<Expression> = this.define('typeName', () => {
    const x = this.SUBRULE(this.name);
    const member = this.OPTION(() => {
      this.CONSUME(T.Dot);
      return this.CONSUME(T.Identifier);
    });
    const named: Expression = member ? { kind: 'selector', ...this.from(x.start), x, text: member.image } : x;
    return this.OPTION1(() => this.SUBRULE(this.subscript, { ARGS: [named] })) ?? named;
  });

  /** Whether a field or a parameter starts with its type, and so has no name: `List[int]`, but not `list [3]int`. */
  private startsUnnamed(...enders: TokenType[]): boolean {
    if (!this.next(2, T.OpenBracket)) return this.next(2, T.Dot, ...enders);
    let distance = 2;
    for (let depth = 1; depth > 0 && !this.next(distance, EOF); ) depth += depthChange(this.LA(++distance));
    return this.next(distance + 1, ...enders);
  }

  private readonly typeLiteral: Rule<Expression> = this.define('typeLiteral', () => {
    const start = this.LA(1).startOffset;
    return this.OR<Expression>([
      {
        ALT: () => {
          this.CONSUME(T.OpenBracket);
          const counted = this.OPTION(() => this.CONSUME(T.Ellipsis));
          const x = this.OPTION1({ GATE: () => !counted, DEF: () => this.SUBRULE(this.expression) });
          this.CONSUME(T.CloseBracket);
          const type = this.SUBRULE(this.type);
          return counted || x
            ? { kind: 'arrayType', ...this.from(start), x, type }
            : { kind: 'sliceType', ...this.from(start), type };
        },
      },
      {
        ALT: () => {
          this.CONSUME(T.MapKeyword);
          this.CONSUME1(T.OpenBracket);
          const x = this.SUBRULE1(this.type);
          this.CONSUME1(T.CloseBracket);
          const type = this.SUBRULE2(this.type);
          return { kind: 'mapType', ...this.from(start), x, type };
        },
      },
      {
        ALT: () => {
          this.CONSUME(T.Chan);
          const text = this.OPTION2(() => this.CONSUME(T.Arrow)) ? 'chan<-' : 'chan';
          const type = this.SUBRULE3(this.type);
          return { kind: 'chanType', ...this.from(start), text, type };
        },
      },
      { ALT: () => this.SUBRULE(this.structType) },
      { ALT: () => this.SUBRULE(this.interfaceType) },
    ]);
  });

  private readonly interfaceType: Rule<Expression> = this.define('interfaceType', () => {
    const start = this.CONSUME(T.Interface).startOffset;
    this.CONSUME(T.OpenBrace);
    const list: Field[] = [];
    this.separated(T.Semicolon, T.CloseBrace, () => {
      const at = this.LA(1).startOffset;
      const name = this.OPTION({ GATE: () => this.next(2, T.OpenParen), DEF: () => this.CONSUME(T.Identifier) });
      const type = this.OR<Expression>([
        { GATE: () => name !== undefined, ALT: () => this.SUBRULE(this.signature, { ARGS: [at] }) },
        { ALT: () => this.SUBRULE(this.type) },
      ]);
      if (this.LA(1).image === '|') this.fail(() => unsupportedSyntax(this.from(start), 'declaring a generic'));
      list.push({ kind: 'field', ...this.from(at), text: name?.image, type });
    });
    return { kind: 'interfaceType', ...this.from(start), list };
  });

  private readonly structType: Rule<Expression> = this.define('structType', () => {
    const start = this.CONSUME(T.Struct).startOffset;
    this.CONSUME(T.OpenBrace);
    const list: Field[] = [];
    this.separated(T.Semicolon, T.CloseBrace, () => {
      const names: Name[] = [];
      this.OPTION({
        GATE: () => !this.startsUnnamed(T.Semicolon, T.CloseBrace, T.StringLiteral),
        DEF: () => this.AT_LEAST_ONE_SEP({ SEP: T.Comma, DEF: () => names.push(this.SUBRULE(this.name)) }),
      });
      const type = this.SUBRULE(this.type);
      const x = this.OPTION1({ GATE: () => this.next(1, T.StringLiteral), DEF: () => this.SUBRULE(this.literal) });
      for (const name of names) list.push({ ...name, kind: 'field', type, x });
      if (names.length === 0) list.push({ kind: 'field', ...this.from(type.start), type, x });
    });
    return { kind: 'structType', ...this.from(start), list };
  });

  private readonly funcType: Rule<FuncType> = this.define('funcType', () =>
    this.SUBRULE(this.signature, { ARGS: [this.CONSUME(T.Func).startOffset] }),
  );

  protected readonly signature: Rule<FuncType, [number]> = this.define('signature', (start: number) => {
    const { fields: list, variadic } = this.SUBRULE(this.parameters);
    const values = this.OPTION(() =>
      this.OR<Field[]>([
        {
          ALT: () => {
            const results = this.SUBRULE1(this.parameters);
            if (results.variadic) this.fail(() => new ParseError(this.from(start), 'a result cannot have ...'));
            return results.fields;
          },
        },
        {
          ALT: () => {
            const type = this.SUBRULE(this.type);
            return [{ kind: 'field', ...this.from(type.start), type }];
          },
        },
      ]),
    );
    return { kind: 'funcType', ...this.from(start), list, values: values ?? [], variadic };
  });

  private readonly parameters: Rule<{ fields: Field[]; variadic: boolean }> = this.define('parameters', () => {
    this.CONSUME(T.OpenParen);
    const fields: Field[] = [];
    let dots: IToken | undefined;
    this.separated(T.Comma, T.CloseParen, () => {
      const [start, earlier] = [this.LA(1).startOffset, dots];
      if (earlier) this.fail(() => new ParseError(spanOf(earlier), 'only the last parameter can have ...'));
      const name = this.OPTION({
        GATE: () => !this.startsUnnamed(T.Comma, T.CloseParen),
        DEF: () => this.CONSUME(T.Identifier),
      });
      dots = this.OPTION1(() => this.CONSUME(T.Ellipsis));
      const type = this.SUBRULE(this.type);
      fields.push({ kind: 'field', ...this.from(start), text: name?.image, type });
    });
    return this.ACTION(() => {
      const typed = shareParameterTypes(fields);
      if (dots && typed.at(-1)?.type === typed.at(-2)?.type)
        throw new ParseError(spanOf(dots), 'only the last parameter can have ...');
      return { fields: typed, variadic: dots !== undefined };
    });
  });
}
