import { createToken, Lexer, type TokenType } from 'chevrotain';

export const allTokens: TokenType[] = [];

/** The types of keywords and operators, which are lexed as one kind and then told apart by their text. */
export const tokensByText = new Map<string, TokenType>();

function token(name: string, label: string, pattern: RegExp = Lexer.NA, categories: TokenType[] = []): TokenType {
  const type = createToken({ name, label, pattern, categories });
  allTokens.push(type);
  return type;
}

function fixedToken(text: string, ...categories: TokenType[]): TokenType {
  const type = token(`'${text}'`, text, Lexer.NA, categories);
  tokensByText.set(text, type);
  return type;
}

export const Keyword = token('Keyword', 'a keyword');
export const Literal = token('Literal', 'a literal');
export const UnaryOperator = token('UnaryOperator', 'an operator');
export const BinaryOperator = token('BinaryOperator', 'an operator');
export const AssignOperator = token('AssignOperator', '=');
export const IncDecOperator = token('StepOperator', '++');
export const Branch = token('Branch', 'break');
export const DeclarationKeyword = token('Declarer', 'var');
export const Postponer = token('Postponer', 'defer');

// These patterns have no capturing groups, and are deliberately loose, so that any text can be lexed and highlighted. token-validation.ts
// reports the invalid tokens.
export const Space = token('Space', 'a space', /[ \t\r]+/);
export const Newline = token('Newline', 'a new line', /\n/);
export const Comment = token('Comment', 'a comment', /\/\/[^\n]*|\/\*[\s\S]*?(?:\*\/|$)/);
export const NumberLiteral = token('Number', 'a number', /0[xX](?:[pP][+-]|[\w.])*|\.?\d(?:[eE][+-]|[\w.])*/, [
  Literal,
]);
export const StringLiteral = token('String', 'a string', /"[^"\\\n]*(?:\\[^\n][^"\\\n]*)*"?|`[^`]*`?/, [Literal]);
export const RuneLiteral = token('Rune', 'a rune', /'[^'\\\n]*(?:\\[^\n][^'\\\n]*)*'?/, [Literal]);
export const Identifier = token('Identifier', 'a name', /[A-Za-z_\u0080-\uffff][\w\u0080-\uffff]*/);
export const Punctuation = token(
  'Punctuation',
  'a symbol',
  // biome-ignore lint/suspicious/noControlCharactersInRegex: any other ASCII is a token too, to be refused by name
  /\.\.\.|<-|\+\+|--|&&|\|\||(?:<<|>>|&\^|[-+*/%&|^<>=!:])=?|[\x00-\x7f]/,
);

const keyword = (text: string, ...categories: TokenType[]): TokenType => fixedToken(text, Keyword, ...categories);

export const Break = keyword('break', Branch);
export const Case = keyword('case');
export const Chan = keyword('chan');
export const Const = keyword('const', DeclarationKeyword);
export const Continue = keyword('continue', Branch);
export const Default = keyword('default');
export const Else = keyword('else');
export const Fallthrough = keyword('fallthrough');
export const For = keyword('for');
export const Func = keyword('func');
export const If = keyword('if');
export const Import = keyword('import');
export const Interface = keyword('interface');
export const MapKeyword = keyword('map');
export const Range = keyword('range');
export const Return = keyword('return');
export const Struct = keyword('struct');
export const Switch = keyword('switch');
export const Type = keyword('type');
export const Var = keyword('var', DeclarationKeyword);
export const Package = keyword('package');
export const Select = keyword('select');
keyword('goto', Branch);
for (const text of ['defer', 'go']) keyword(text, Postponer);

export const OpenParen = fixedToken('(');
export const CloseParen = fixedToken(')');
export const OpenBracket = fixedToken('[');
export const CloseBracket = fixedToken(']');
export const OpenBrace = fixedToken('{');
export const CloseBrace = fixedToken('}');
export const Comma = fixedToken(',');
export const Semicolon = fixedToken(';');
export const Colon = fixedToken(':');
export const Dot = fixedToken('.');
export const Ellipsis = fixedToken('...');
export const Arrow = fixedToken('<-', UnaryOperator);
export const Star = fixedToken('*', UnaryOperator, BinaryOperator);
export const Assign = fixedToken('=', AssignOperator);
fixedToken('!', UnaryOperator);
for (const text of ['+', '-', '^', '&']) fixedToken(text, UnaryOperator, BinaryOperator);
for (const text of '/ % | &^ << >> == != < <= > >= && ||'.split(' ')) fixedToken(text, BinaryOperator);
for (const text of ':= += -= *= /= %= &= |= ^= &^= <<= >>='.split(' ')) fixedToken(text, AssignOperator);
for (const text of ['++', '--']) fixedToken(text, IncDecOperator);
