import { createToken, Lexer, type TokenType } from 'chevrotain';

export const allTokens: TokenType[] = [];

/** The types of keywords and operators, which are lexed as one kind and then told apart by their text. */
export const tokensByText = new Map<string, TokenType>();

function token(name: string, label: string, pattern: RegExp = Lexer.NA, categories: TokenType[] = []): TokenType {
  const type = createToken({ name, label, pattern, categories, line_breaks: false });
  allTokens.push(type);
  return type;
}

function spelled(text: string, ...categories: TokenType[]): TokenType {
  const type = token(`'${text}'`, text, Lexer.NA, categories);
  tokensByText.set(text, type);
  return type;
}

export const Keyword = token('Keyword', 'a keyword');
export const Literal = token('Literal', 'a literal');
export const UnaryOperator = token('UnaryOperator', 'an operator');
export const BinaryOperator = token('BinaryOperator', 'an operator');
export const AssignOperator = token('AssignOperator', '=');
export const StepOperator = token('StepOperator', '++');
export const Branch = token('Branch', 'break');
export const Declarer = token('Declarer', 'var');
export const LeftOut = token('LeftOut', 'a keyword');

// These patterns accept too much, so that any text can be lexed and coloured; spelling.ts then says
// what is wrong with a token.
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

const keyword = (text: string, ...categories: TokenType[]): TokenType => spelled(text, Keyword, ...categories);

export const Break = keyword('break', Branch);
export const Case = keyword('case');
export const Chan = keyword('chan');
export const Const = keyword('const', Declarer);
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
export const Type = keyword('type', LeftOut);
export const Var = keyword('var', Declarer);
for (const text of ['defer', 'go', 'goto', 'package', 'select']) keyword(text, LeftOut);

export const OpenParen = spelled('(');
export const CloseParen = spelled(')');
export const OpenBracket = spelled('[');
export const CloseBracket = spelled(']');
export const OpenBrace = spelled('{');
export const CloseBrace = spelled('}');
export const Comma = spelled(',');
export const Semicolon = spelled(';');
export const Colon = spelled(':');
export const Dot = spelled('.');
export const Ellipsis = spelled('...');
export const Arrow = spelled('<-', UnaryOperator);
export const Star = spelled('*', UnaryOperator, BinaryOperator);
export const Assign = spelled('=', AssignOperator);
spelled('!', UnaryOperator);
for (const text of ['+', '-', '^', '&']) spelled(text, UnaryOperator, BinaryOperator);
for (const text of '/ % | &^ << >> == != < <= > >= && ||'.split(' ')) spelled(text, BinaryOperator);
for (const text of ':= += -= *= /= %= &= |= ^= &^= <<= >>='.split(' ')) spelled(text, AssignOperator);
for (const text of ['++', '--']) spelled(text, StepOperator);
