/** What a console can be asked for, by whichever way in. `createConsole` acts on each of these. */
export interface ConsoleOptions {
  /** Refuse whatever could change the app. */
  readOnly?: boolean;
  /** The process was started so that its databases refuse writes, and the host must check that they will. */
  readOnlySql?: boolean;
  sandbox?: boolean;
  /** The process was started so that the session's writes are one transaction. */
  atomic?: boolean;
  /** How many rows the session may change, in all of its processes together. */
  maxRows?: number;
  /** Mask what is named like a secret, as a service always does. */
  maskByName?: boolean;
  /** os.Exit ends the script, and not the app. */
  isScript?: boolean;
  /** A script goes on after an error. */
  keepGoing?: boolean;
  /** For each statement, in milliseconds. */
  timeout?: number;
  echoSql?: boolean;
  /** Fail at the first error that a block does not check. */
  strict?: boolean;
}
