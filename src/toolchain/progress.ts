/** Hears what a build is doing. */
export type Progress = (activity: string) => void;
