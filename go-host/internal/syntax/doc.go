// Package syntax holds the syntax tree that the console's parser sends. One struct, Node, represents
// every kind of node, and the shapes table says which fields each kind uses.
//
// The tree comes from another process, and code that walks it assumes that required children are not
// nil. Pass it to ValidateStatement or ValidateExpression first.
//
// src/language/tree.ts declares the same nodes. test/unit/language/node-kinds.test.ts compares the two by reading
// the shapes table as text, so keep each entry on one line.
package syntax
