/** Called with a description of each stage of a build. */
export type Progress = (activity: string) => void;
