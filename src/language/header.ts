import type { IToken } from 'chevrotain';
import { endsStatement } from './lexer.ts';
import * as T from './tokens.ts';

/**
 * Follows the tokens outside all brackets, to know when they are between the keyword of an if, for or
 * switch and its body. There neither a semicolon nor the end of a line ends the statement.
 */
export class HeaderTracker {
  isOpen = false;
  /** A type such as []T has begun, so the next brace opens its literal and not the body. */
  private inType = false;

  next({ tokenType }: IToken, previous: IToken | undefined): void {
    const follows = (...types: unknown[]): boolean => types.includes(previous?.tokenType);
    switch (tokenType) {
      case T.If:
      case T.For:
      case T.Switch:
        this.isOpen = true;
        this.inType = false;
        break;
      case T.Func:
      case T.MapKeyword:
      case T.Struct:
        this.inType = true;
        break;
      case T.OpenBracket: // after an operand it is a subscript
        this.inType ||= !previous || !endsStatement(previous);
        break;
      case T.OpenParen: // after a whole type it is a conversion
        if (follows(T.Identifier, T.CloseBrace)) this.inType = false;
        break;
      case T.OpenBrace:
        if (follows(T.Struct, T.Interface)) break;
        this.isOpen &&= this.inType;
        this.inType = false;
    }
  }
}
