import { type FSWatcher, statfsSync, watch } from 'node:fs';
import { join } from 'node:path';
import { isWithin } from '../toolchain/project.ts';

/**
 * Linux's numbers for ext4, XFS, Btrfs, ZFS, F2FS, tmpfs and overlayfs. On these an event is queued before the write
 * returns. A directory that is shared with a virtual machine or over a network has none of them.
 */
const localFileSystems = [0xef53, 0x58465342, 0x9123683e, 0x2fc12fc1, 0xf2f52010, 0x01021994, 0x794c7630];

/** The system's events for the files in some directories. */
export class FileEvents {
  /** While this holds, a file cannot have changed unless an event has come. */
  areComplete = process.platform === 'linux';

  private readonly watchers = new Map<string, FSWatcher>();

  /** `isNewName` says that the path has been created, removed or renamed, and not only written. */
  constructor(private readonly onEvent: (path: string, isNewName: boolean) => void) {}

  /** Watches just these directories, and says whether any is new. */
  watch(directories: Set<string>): boolean {
    this.unwatch((directory) => !directories.has(directory));
    const before = this.watchers.size;
    for (const directory of directories) if (!this.watchers.has(directory)) this.add(directory);
    return this.watchers.size > before;
  }

  close(): void {
    this.unwatch(() => true);
  }

  private add(directory: string): void {
    try {
      const watcher = watch(directory, (kind, name) => {
        const path = join(directory, name ?? '');
        // A watcher follows its directory, and not the name, which another directory may now have.
        if (kind === 'rename' && this.watchers.has(path)) this.unwatch((other) => isWithin(other, path));
        this.onEvent(path, kind === 'rename');
      });
      this.watchers.set(directory, watcher);
      watcher.on('error', () => {
        this.areComplete = false;
      });
      this.areComplete &&= localFileSystems.includes(statfsSync(directory).type);
    } catch (error) {
      // Any other error means that the system is out of watches, or has none.
      this.areComplete &&= ['ENOENT', 'ENOTDIR'].includes((error as NodeJS.ErrnoException).code ?? '');
    }
  }

  private unwatch(isMeant: (directory: string) => boolean): void {
    for (const [directory, watcher] of this.watchers) {
      if (!isMeant(directory)) continue;
      watcher.close();
      this.watchers.delete(directory);
    }
  }
}
