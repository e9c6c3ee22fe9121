import { depthChange, endsStatement, isTrivia, scan } from '../language/lexer.ts';
import * as T from '../language/tokens.ts';

/** Splits `users ID Name` into an expression, by where it ends, and the names of columns. */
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

/** The expression ends at a comma, or where a name follows something that is already whole. */
function endOfExpression(text: string): number {
  let depth = 0;
  const tokens = scan(text).filter((token) => !isTrivia(token));
  const next = tokens.find((token, n) => {
    const previous = tokens[n - 1];
    const isApart = previous && endsStatement(previous) && text[token.startOffset - 1] === ' ';
    depth += depthChange(token);
    return depth === 0 && (token.tokenType === T.Comma || (token.tokenType === T.Identifier && isApart));
  });
  return next?.startOffset ?? text.length;
}
