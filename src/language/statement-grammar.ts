import { EOF, type IParserErrorMessageProvider, type IToken } from 'chevrotain';
import { ExpressionGrammar, type Rule } from './expression-grammar.ts';
import { depthChange, spanOf } from './lexer.ts';
import { LazyLookahead } from './lookahead.ts';
import { completeConstants, conditionOf, labelled, switchOf } from './lowering.ts';
import { ParseError, unsupportedSyntax } from './parse-error.ts';
import * as T from './tokens.ts';
import type {
  Block,
  Case,
  CommCase,
  Declaration,
  Expression,
  If,
  Name,
  Range,
  SimpleStatement,
  Statement,
} from './tree.ts';

function unexpected(token: IToken | undefined, wanted?: string): string {
  const isEnd = !token || token.tokenType === EOF;
  const found = isEnd ? 'end of input' : token.image === '' ? 'end of line' : token.image.slice(0, 40);
  return wanted ? `unexpected ${found}, expected ${wanted}` : `unexpected ${found}`;
}

const wantedByRule: Record<string, string> = {
  operand: 'an expression',
  expressions: 'an expression',
  elementPart: 'an expression',
  selection: 'a name',
  type: 'a type',
  terminator: 'the end of the statement',
};

const errorMessageProvider: IParserErrorMessageProvider = {
  buildMismatchTokenMessage: ({ actual, expected }) => unexpected(actual, expected.LABEL),
  buildNotAllInputParsedMessage: ({ firstRedundant }) => unexpected(firstRedundant),
  buildNoViableAltMessage: ({ actual, ruleName }) => unexpected(actual[0], wantedByRule[ruleName]),
  buildEarlyExitMessage: ({ actual, ruleName }) => unexpected(actual[0], wantedByRule[ruleName] ?? 'a name'),
};

type Header = { init?: SimpleStatement; last?: SimpleStatement; hasSemicolon?: boolean };

/** The tokens of a block that will be parsed in a later pass, and the list to put its statements in. */
export type Postponed = { tokens: IToken[]; body: Statement[] };

/** Each block uses about 60 stack frames, so 200 nested blocks would overflow Node's stack in one pass. */
const maxBlockDepthPerPass = 20;

/** The Go statements that the console supports. */
export class StatementGrammar extends ExpressionGrammar {
  /** The blocks of this input that lie too deep to be parsed with the rest. */
  postponed: Postponed[] = [];
  private openBlocks = 0;

  constructor() {
    // One token of lookahead and a few gates are enough for Go. Where two alternatives match, the first is right.
    super(T.allTokens, {
      maxLookahead: 1,
      lookaheadStrategy: new LazyLookahead({ maxLookahead: 1 }),
      skipValidations: true,
      errorMessageProvider,
    });
    this.performSelfAnalysis();
  }

  override reset(): void {
    super.reset();
    this.inHeader = false;
    this.postponed = [];
    this.openBlocks = 0;
  }

  readonly statements: Rule<Statement[]> = this.define('statements', () => {
    const groups: Statement[][] = [];
    this.MANY(() =>
      this.OR([
        { ALT: () => this.CONSUME(T.Semicolon) },
        {
          ALT: () => {
            groups.push(this.SUBRULE(this.statement));
            this.SUBRULE(this.terminator);
          },
        },
      ]),
    );
    return groups.flat();
  });

  private readonly terminator: Rule<void> = this.define('terminator', () => {
    this.OR([
      { ALT: () => this.CONSUME(T.Semicolon) },
      { GATE: () => this.next(1, T.CloseBrace), ALT: () => undefined },
    ]);
  });

  private readonly statement: Rule<Statement[]> = this.define('statement', () =>
    this.OR<Statement[]>([
      { GATE: () => this.next(2, T.Colon), ALT: () => this.SUBRULE(this.labelled) },
      {
        GATE: () => this.next(2, T.Identifier) || this.startsMethod(),
        ALT: () => this.SUBRULE(this.functionDeclaration),
      },
      { ALT: () => [this.SUBRULE(this.simple)] },
      { ALT: () => this.SUBRULE(this.declarations) },
      { ALT: () => this.SUBRULE(this.imports) },
      { ALT: () => [this.SUBRULE(this.block)] },
      { ALT: () => [this.SUBRULE(this.ifStatement)] },
      { ALT: () => [this.SUBRULE(this.forStatement)] },
      { ALT: () => [this.SUBRULE(this.switchStatement)] },
      { ALT: () => [this.SUBRULE(this.jump)] },
      { ALT: () => [this.SUBRULE(this.selectStatement)] },
      { ALT: () => [this.SUBRULE(this.postponedCall)] },
      { ALT: () => this.SUBRULE(this.typeDeclarations) },
      {
        ALT: () => {
          const span = spanOf(this.CONSUME(T.Package));
          return this.fail(() => unsupportedSyntax(span, 'a package clause'));
        },
      },
    ]),
  );

  /** `func (r T) Name(` cannot start a function literal. */
  private startsMethod(): boolean {
    if (!this.next(1, T.Func)) return false;
    let distance = 2;
    while (!this.next(distance, T.CloseParen, T.OpenBrace, EOF)) distance++;
    return [T.CloseParen, T.Identifier, T.OpenParen].every((token, n) => this.next(distance + n, token));
  }

  private readonly functionDeclaration: Rule<Statement[]> = this.define('functionDeclaration', () => {
    const span = spanOf(this.CONSUME(T.Func));
    if (this.next(1, T.OpenParen)) this.fail(() => unsupportedSyntax(span, 'declaring a method'));
    const text = this.CONSUME(T.Identifier).image;
    if (this.next(1, T.OpenBracket)) this.fail(() => unsupportedSyntax(span, 'declaring a generic'));
    const type = this.SUBRULE(this.signature, { ARGS: [span.start] });
    const { body } = this.SUBRULE(this.block);
    const whole = this.from(span.start);
    return [{ kind: 'funcDecl', ...whole, text, x: { kind: 'func', ...whole, type, body } }];
  });

  private readonly typeDeclarations: Rule<Statement[]> = this.define('typeDeclarations', () => {
    this.CONSUME(T.Type);
    return this.group(this.typeDeclaration);
  });

  private readonly typeDeclaration: Rule<Statement> = this.define('typeDeclaration', () => {
    const name = this.SUBRULE(this.name);
    const startsConstraint = this.next(3, T.Identifier, T.Comma, T.Interface, T.Func, T.MapKeyword, T.Chan, T.Struct);
    const hasParameters = this.next(1, T.OpenBracket) && this.next(2, T.Identifier) && startsConstraint;
    if (hasParameters) this.fail(() => unsupportedSyntax(name, 'declaring a generic'));
    const kind = this.OPTION(() => this.CONSUME(T.Assign)) ? 'aliasDecl' : 'typeDecl';
    const type = this.SUBRULE(this.type);
    return { kind, ...this.from(name.start), text: name.text, type };
  });

  private readonly postponedCall: Rule<Statement> = this.define('postponedCall', () => {
    const { image, startOffset } = this.CONSUME(T.Postponer);
    const x = this.SUBRULE(this.expression);
    if (x.kind !== 'call') this.fail(() => new ParseError(x, `${image} needs a call, with no parentheses around it`));
    return { kind: image === 'go' ? 'go' : 'defer', ...this.from(startOffset), x };
  });

  private readonly labelled: Rule<Statement[]> = this.define('labelled', () => {
    const label = this.SUBRULE(this.name);
    this.CONSUME(T.Colon);
    const statements = this.OPTION(() => this.SUBRULE(this.statement)) ?? [];
    return this.ACTION(() => labelled(label.text, statements, label));
  });

  protected readonly block: Rule<Block> = this.define('block', () => {
    const start = this.CONSUME(T.OpenBrace).startOffset;
    const body =
      ++this.openBlocks > maxBlockDepthPerPass
        ? this.postpone()
        : this.within(false, () => this.SUBRULE(this.statements));
    this.openBlocks--;
    this.CONSUME(T.CloseBrace);
    return { kind: 'block', ...this.from(start), body };
  });

  /** Skips a block's tokens, and saves them for a later pass. */
  private postpone(): Statement[] {
    const block: Postponed = { tokens: [], body: [] };
    for (let depth = 0; !this.next(1, EOF); this.SKIP_TOKEN()) {
      depth += depthChange(this.LA(1));
      if (depth < 0) break;
      block.tokens.push(this.LA(1));
    }
    this.postponed.push(block);
    return block.body;
  }

  private readonly simple: Rule<SimpleStatement> = this.define('simple', () => {
    const start = this.LA(1).startOffset;
    const list = this.SUBRULE(this.expressions);
    const only = (): Expression =>
      list.length === 1 && list[0]
        ? list[0]
        : this.fail(() => new ParseError(this.from(start), 'expected one expression, or an assignment'));
    const assignment = (text: string, values: Expression[]): SimpleStatement => ({
      kind: 'assign',
      ...this.from(start),
      text,
      list,
      values,
    });

    return this.OR<SimpleStatement>([
      { ALT: () => assignment(this.CONSUME(T.AssignOperator).image, this.SUBRULE1(this.expressions)) },
      {
        ALT: () => {
          const step = this.CONSUME(T.IncDecOperator);
          return assignment(`${step.image.charAt(0)}=`, [{ kind: 'int', ...spanOf(step), text: '1' }]);
        },
      },
      {
        ALT: () => {
          this.CONSUME(T.Arrow);
          const y = this.SUBRULE(this.expression);
          return { kind: 'send', ...this.from(start), x: only(), y };
        },
      },
      { ALT: () => ({ kind: 'expression', ...this.from(start), x: only() }) },
    ]);
  });

  private readonly jump: Rule<Statement> = this.define('jump', () => {
    const start = this.LA(1).startOffset;
    return this.OR<Statement>([
      {
        ALT: () => {
          const kind = this.CONSUME(T.Branch).image as 'break' | 'continue' | 'goto';
          const label = this.OPTION(() => this.CONSUME(T.Identifier))?.image;
          if (kind === 'goto' && !label) this.fail(() => new ParseError(this.from(start), 'goto needs a label'));
          return { kind, ...this.from(start), label };
        },
      },
      {
        ALT: () => {
          this.CONSUME(T.Return);
          const values = this.OPTION1(() => this.SUBRULE(this.expressions)) ?? [];
          return { kind: 'return', ...this.from(start), values };
        },
      },
    ]);
  });

  /** One line of a declaration, or several in parentheses. */
  private group<Line>(line: Rule<Line>): Line[] {
    const lines: Line[] = [];
    this.OR([
      {
        ALT: () => {
          this.CONSUME(T.OpenParen);
          this.separated(T.Semicolon, T.CloseParen, () => lines.push(this.SUBRULE(line)));
        },
      },
      { ALT: () => lines.push(this.SUBRULE1(line)) },
    ]);
    return lines;
  }

  private readonly declarations: Rule<Statement[]> = this.define('declarations', () => {
    const keyword = this.CONSUME(T.DeclarationKeyword);
    const lines = this.group(this.declaration);
    return this.ACTION(() => {
      if (keyword.tokenType === T.Const) return completeConstants(lines.map((line) => ({ ...line, kind: 'const' })));
      const bare = lines.find((line) => !line.type && line.values.length === 0);
      if (bare) throw new ParseError(bare, 'a variable needs a type or a value');
      return lines;
    });
  });

  private readonly declaration: Rule<Declaration> = this.define('declaration', () => {
    const start = this.LA(1).startOffset;
    const list: Name[] = [];
    this.AT_LEAST_ONE_SEP({ SEP: T.Comma, DEF: () => list.push(this.SUBRULE(this.name)) });
    const type = this.OPTION(() => this.SUBRULE(this.type));
    const values = this.OPTION1(() => {
      this.CONSUME(T.Assign);
      return this.SUBRULE(this.expressions);
    });
    return { kind: 'var', ...this.from(start), list, type, values: values ?? [] };
  });

  private readonly imports: Rule<Statement[]> = this.define('imports', () => {
    this.CONSUME(T.Import);
    return this.group(this.importLine);
  });

  private readonly importLine: Rule<Statement> = this.define('importLine', () => {
    const start = this.LA(1).startOffset;
    const dot = this.OPTION1(() => this.CONSUME(T.Dot));
    if (dot) this.fail(() => unsupportedSyntax(spanOf(dot), 'a dot import'));
    const name = this.OPTION(() => this.CONSUME(T.Identifier));
    const path = this.CONSUME(T.StringLiteral);
    return {
      kind: 'import',
      ...this.from(start),
      text: name?.image,
      x: { kind: 'string', ...spanOf(path), text: path.image },
    };
  });

  /** `[init ;] [last]`, as if and switch begin. */
  private readonly header: Rule<Header> = this.define('header', () =>
    this.within(true, () => {
      const first = this.OPTION(() => this.SUBRULE(this.simple));
      const rest = this.OPTION1(() => {
        this.CONSUME(T.Semicolon);
        return { init: first, last: this.OPTION2(() => this.SUBRULE1(this.simple)), hasSemicolon: true };
      });
      return rest ?? { last: first };
    }),
  );

  private readonly ifStatement: Rule<Statement> = this.define('ifStatement', () => {
    // A chain of else-ifs is read in a loop, so that its length is not bounded by the stack.
    const chain = [this.SUBRULE(this.ifClause)];
    this.MANY({
      GATE: () => this.next(2, T.If),
      DEF: () => {
        this.CONSUME(T.Else);
        chain.push(this.SUBRULE1(this.ifClause));
      },
    });
    const last = this.OPTION(() => {
      this.CONSUME1(T.Else);
      return this.SUBRULE(this.block);
    });
    return this.ACTION(() => {
      const statements: Statement[] = last ? [...chain, last] : chain;
      return statements.reduceRight((otherwise, clause) => ({ ...clause, end: otherwise.end, else: otherwise }));
    });
  });

  private readonly ifClause: Rule<If> = this.define('ifClause', () => {
    const keyword = spanOf(this.CONSUME(T.If));
    const { init, last } = this.SUBRULE(this.header);
    const { body } = this.SUBRULE(this.block);
    return this.ACTION(() => ({ kind: 'if', ...this.from(keyword.start), init, x: conditionOf(last, keyword), body }));
  });

  private readonly forStatement: Rule<Statement> = this.define('forStatement', () => {
    const keyword = spanOf(this.CONSUME(T.For));
    return this.OR<Statement>([
      { GATE: () => this.startsRange(), ALT: () => this.SUBRULE(this.range, { ARGS: [keyword.start] }) },
      {
        ALT: () => {
          const { init, last, hasSemicolon } = this.SUBRULE(this.header);
          if (hasSemicolon && this.next(1, T.OpenBrace)) this.fail(() => this.incompleteForHeader());
          const post = this.OPTION(() => {
            this.CONSUME(T.Semicolon);
            return this.within(true, () => this.OPTION1(() => this.SUBRULE(this.simple)));
          });
          const { body } = this.SUBRULE(this.block);
          return this.ACTION(() => ({
            kind: 'for',
            ...this.from(keyword.start),
            init,
            x: last && conditionOf(last, keyword),
            post,
            body,
          }));
        },
      },
    ]);
  });

  /** With its brace on the next line, `for rows.Next()` has one semicolon, and no condition to end it. */
  private incompleteForHeader(): ParseError {
    const hint = this.LA(0).image === '' ? '{ must be on the same line as for' : undefined;
    return new ParseError(spanOf(this.LA(1)), 'unexpected {, expected for init; condition; post', hint);
  }

  private startsRange(): boolean {
    let distance = 1;
    for (let depth = 0; !this.next(distance, EOF); depth += depthChange(this.LA(distance++))) {
      if (depth <= 0 && this.next(distance, T.Range, T.Semicolon, T.OpenBrace)) break;
    }
    return this.next(distance, T.Range);
  }

  private readonly range: Rule<Range, [number]> = this.define('range', (start: number) => {
    const variables = this.OPTION(() => ({
      list: this.SUBRULE(this.expressions),
      operator: this.CONSUME(T.AssignOperator),
    }));
    this.CONSUME(T.Range);
    const x = this.within(true, () => this.SUBRULE(this.expression));
    const { body } = this.SUBRULE(this.block);
    return this.ACTION(() => {
      const text = variables?.operator.image ?? ':=';
      if (variables && text !== '=' && text !== ':=')
        throw new ParseError(spanOf(variables.operator), 'expected = or :=');
      return { kind: 'range', ...this.from(start), text, list: variables?.list ?? [], x, body };
    });
  });

  private readonly switchStatement: Rule<Statement> = this.define('switchStatement', () => {
    const start = this.CONSUME(T.Switch).startOffset;
    const { init, last } = this.SUBRULE(this.header);
    this.CONSUME(T.OpenBrace);
    const list: Case[] = [];
    this.within(false, () => this.MANY(() => list.push(this.SUBRULE(this.caseClause))));
    this.CONSUME(T.CloseBrace);
    return this.ACTION(() => switchOf(this.from(start), init, last, list));
  });

  private readonly selectStatement: Rule<Statement> = this.define('selectStatement', () => {
    const start = this.CONSUME(T.Select).startOffset;
    this.CONSUME(T.OpenBrace);
    const list: CommCase[] = [];
    this.within(false, () => this.MANY(() => list.push(this.SUBRULE(this.commClause))));
    this.CONSUME(T.CloseBrace);
    return { kind: 'select', ...this.from(start), list };
  });

  private readonly commClause: Rule<CommCase> = this.define('commClause', () => {
    const start = this.LA(1).startOffset;
    const init = this.OR<SimpleStatement | undefined>([
      {
        ALT: () => {
          this.CONSUME(T.Case);
          return this.SUBRULE(this.simple);
        },
      },
      { ALT: () => void this.CONSUME(T.Default) },
    ]);
    this.CONSUME(T.Colon);
    return { kind: 'commCase', ...this.from(start), init, body: this.SUBRULE(this.statements) };
  });

  private readonly caseClause: Rule<Case> = this.define('caseClause', () => {
    const start = this.LA(1).startOffset;
    const values = this.OR<Expression[]>([
      {
        ALT: () => {
          this.CONSUME(T.Case);
          return this.SUBRULE(this.expressions);
        },
      },
      {
        ALT: () => {
          this.CONSUME(T.Default);
          return [];
        },
      },
    ]);
    this.CONSUME(T.Colon);
    const span = this.from(start);
    const body = this.SUBRULE(this.statements);
    const fallsthrough = this.OPTION(() => {
      this.CONSUME(T.Fallthrough);
      this.SUBRULE(this.terminator);
      return true;
    });
    return { kind: 'case', ...span, values, body, fallsthrough: fallsthrough ?? false };
  });
}
