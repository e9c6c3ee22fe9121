/** A bounded description of a Go value. Its texts are escaped as in a Go string. */
export interface Value {
  kind:
    | 'nil'
    | 'bool'
    | 'number'
    | 'string'
    | 'bytes'
    | 'hex'
    | 'text'
    | 'error'
    | 'reference'
    | 'cycle'
    | 'machinery'
    | 'secret'
    | 'withheld'
    | 'unreadable'
    | 'struct'
    | 'list'
    | 'map';
  type: string;
  text?: string;
  label?: string;
  pointers?: number;
  boxed?: boolean;
  items?: Item[];
  /** For an editor: the number by which `expand` gives the value's parts. */
  ref?: number;
  /** A zero element of an empty table. */
  sample?: Value;
  from?: number;
  to?: number;
  more?: number;
}

export interface Item {
  name?: string;
  embedded?: boolean;
  /** A field that only a table shows. */
  unset?: boolean;
  /** For an editor: it is part of a view, and is not a field or an element that Go could name. */
  virtual?: boolean;
  key?: Value;
  value: Value;
}
