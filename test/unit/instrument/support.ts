// Builds outlines as go-host/cmd/scan reports them.
export const site = (line, column, rest = {}) => ({
  kind: 'statement',
  line,
  column,
  scope: 0,
  form: 'statement',
  offsets: [],
  binds: [],
  block: 0,
  ...rest,
});
export const fn = (name, endLine, sites, rest = {}) => ({
  name,
  outermost: 0,
  endLine,
  sites,
  slots: [],
  results: [],
  unnamed: [],
  bare: false,
  defers: [],
  ...rest,
});
export const outline = (file, functions) => ({
  file,
  package: 'example.com/m',
  imports: {},
  functions,
  strayMarks: [],
});

const inApp = (file) => `${process.cwd()}/app/${file}`;
export const outlines = [
  outline(inApp('main.go'), [fn('main.main', 9, [site(3, 13), site(4, 2), site(4, 10), site(7, 2)])]),
  outline(inApp('orders/model.go'), [
    fn('orders.(*Order).Total', 8, [site(5, 30), site(6, 2)]),
    fn('orders.New', 12, [site(10, 20)]),
  ]),
  outline(inApp('users/model.go'), [fn('users.New', 4, [site(2, 20)])]),
];
