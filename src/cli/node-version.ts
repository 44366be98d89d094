/** Starts the program, or says that this Node is too old for it. */
export function ifNodeIsSupported(start: () => unknown): void {
  if (Object.hasOwn(process, 'getBuiltinModule')) start();
  else {
    console.error(
      `error: skillpm needs Node 20 from 20.19, or 22.12 or later, and this is ${process.version}`,
    );
    process.exitCode = 1;
  }
}
