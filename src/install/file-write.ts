export interface FileWrite {
  path: string;
  /** What the file held when it was read, and what it should hold. Undefined stands for no file. */
  before: Buffer | undefined;
  after: Buffer | undefined;
  /** Whether what it held is somebody's work, which has to be kept. */
  backup?: boolean;
}
