import { depthChange, endsStatement, isTrivia, scan } from '../language/lexer.ts';
import * as T from '../language/tokens.ts';

/** Splits `users ID Name` into the end offset of the expression and the column names. */
export function splitColumns(text: string): { end: number; columns: string[] } {
  const end = endOfExpression(text);
  return {
    end,
    columns: text
      .slice(end)
      .split(/[\s,]+/)
      .filter(Boolean),
  };
}

/** The expression ends at a comma, or where a name follows a complete expression and a space. */
function endOfExpression(text: string): number {
  let depth = 0;
  const tokens = scan(text).filter((token) => !isTrivia(token));
  const next = tokens.find((token, n) => {
    const previous = tokens[n - 1];
    const followsSpace = previous && endsStatement(previous) && text[token.startOffset - 1] === ' ';
    depth += depthChange(token);
    return depth === 0 && (token.tokenType === T.Comma || (token.tokenType === T.Identifier && followsSpace));
  });
  return next?.startOffset ?? text.length;
}
