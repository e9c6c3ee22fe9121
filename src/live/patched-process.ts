// What one process has been given, and the steps that give it more: check.ts, then plan.ts, then patch.ts.
import { NeedsRebuild } from '../console/command.ts';
import type { Session } from '../console/session.ts';
import { type Diagnostic, Failure, note } from '../language/diagnostic.ts';
import type { Toolchain } from '../toolchain/toolchain.ts';
import type { ChangedFiles } from './changed-files.ts';
import { type CheckedEdit, checkEdit, type Edit, type EditableSpec, readEdit } from './check.ts';
import type { Obstacle } from './facts.ts';
import { explain, type PatchOutcome, sendPatch } from './patch.ts';
import { PatchNotes } from './patch-notes.ts';
import { type Difference, type History, noHistory, planEdit } from './plan.ts';
import type { PreparedStops, WantedStops } from './stops.ts';

const maxRefusals = 20;

export class PatchedProcess {
  /** What differs from the build. */
  differences = new Map<string, Difference>();

  private edit: Edit;
  private checked: CheckedEdit = { packages: [], files: new Map(), obstacles: [] };
  private history: History = noHistory;
  /** By whoever has asked. */
  private readonly wanted = new Map<unknown, WantedStops>();
  private stoppable: string[] = [];
  private prepared: Pick<PatchOutcome, 'versions' | 'refusals'> = { versions: [], refusals: {} };

  constructor(
    private readonly session: Session,
    private readonly go: Toolchain,
    private readonly spec: EditableSpec,
    /** The command that builds and restarts the app. */
    private readonly rebuildCommand: string,
  ) {
    this.edit = { sources: spec.editBase.packages, files: new Map() };
  }

  /**
   * Applies the files that differ from those of the build, and returns the notes on that. With `mustReachAll` it refuses
   * an edit that would leave any of the app as it was.
   */
  async apply({ compiled, embedded }: ChangedFiles, mustReachAll: boolean): Promise<Diagnostic[]> {
    const { edit, checked } = await this.check(compiled).catch((error: unknown) => {
      if (!(error instanceof Failure) || error instanceof NeedsRebuild) throw error;
      throw new Failure([...error.diagnostics, note('the app still runs the old code')]);
    });
    const explainAll = (obstacles: Obstacle[]): Diagnostic[] => obstacles.map((each) => explain(each, checked.files));
    const { history } = this;
    this.refuseIfAny(explainAll(checked.obstacles));
    const plan = planEdit(checked.packages, history);
    this.refuseIfAny(explainAll(plan.obstacles));

    const notes = new PatchNotes(this.differences, plan.differences, embedded);
    const unreached = (report: PatchOutcome['report']): Diagnostic[] =>
      mustReachAll ? explainAll(notes.unreached(report).map((message) => ({ message }))) : [];
    this.refuseIfAny(unreached({}));
    const { stoppable } = this;
    const request = { checked, plan, history, stoppable, changed: notes.changedKeys, mustReachAll };
    const outcome = await sendPatch(this.session, request);
    this.refuseIfAny([...outcome.obstacles, ...unreached(outcome.report)]);

    const { versions, refusals } = outcome;
    Object.assign(this, {
      edit,
      checked,
      differences: plan.differences,
      history: outcome.history,
      prepared: { versions, refusals },
    });
    const limits = mustReachAll ? { stubbed: outcome.report.stubbed } : outcome.report;
    return [...notes.applied(), ...notes.limits(limits, this.rebuildCommand)];
  }

  /**
   * Has the evaluator run the functions that someone wants to stop in. It goes by the source that the app has, so
   * `unapplied` must list the files that have been saved since.
   */
  async prepareStops(owner: unknown, wanted: WantedStops, unapplied: string[]): Promise<PreparedStops> {
    this.wanted.set(owner, wanted);
    const functions = [...this.wanted.values()].flatMap((each) => each.functions);
    const stoppable = [...new Set(functions.map(({ key }) => key))];
    const added = stoppable.filter((key) => !this.stoppable.includes(key));
    const others = this.otherFiles();
    const isChecked = others.every((file) => this.checked.files.has(file) || !(file in this.spec.editBase.sources));
    if (isChecked && added.length === 0 && stoppable.length === this.stoppable.length)
      return { ...this.prepared, running: [] };

    const { history } = this;
    const checked = isChecked
      ? this.checked
      : await checkEdit(this.go, this.spec, this.edit, [...others, ...unapplied], true);
    const plan = planEdit(checked.packages, history);
    const outcome = await sendPatch(this.session, {
      checked,
      plan,
      history,
      stoppable,
      changed: added,
      isAccepted: true,
    });
    if (outcome.obstacles.length > 0) throw new Failure(outcome.obstacles);
    const { versions, refusals, report } = outcome;
    Object.assign(this, { checked, stoppable, history: outcome.history, prepared: { versions, refusals } });
    return { versions, refusals, running: report.running ?? [] };
  }

  private async check(changed: string[]): Promise<{ edit: Edit; checked: CheckedEdit }> {
    const { obstacles, ...edit } = await readEdit(this.go, this.spec.editBase, changed);
    this.refuseIfAny(obstacles.map((each) => explain(each, edit.files)));
    return { edit, checked: await checkEdit(this.go, this.spec, edit, this.otherFiles()) };
  }

  /** The files that a plan needs, whether or not they are edited. */
  private otherFiles(): string[] {
    const wanted = [...this.wanted.values()].flatMap(({ files, functions }) => [
      ...files,
      ...functions.map(({ file }) => file),
    ]);
    return [...new Set([...wanted, ...this.history.all.map((each) => each.in.file)])];
  }

  private refuseIfAny(reasons: Diagnostic[]): void {
    if (reasons.length === 0) return;
    const rollback = this.session.changes.isSandboxed ? ', which rolls back the sandbox' : '';
    const advice = `that needs a new build, so nothing was applied; ${this.rebuildCommand} builds it and restarts the app${rollback}`;
    const distinct = new Map(reasons.map((reason) => [reason.message, reason]));
    throw new NeedsRebuild([...[...distinct.values()].slice(0, maxRefusals), note(advice)]);
  }
}
