import type { Usage } from './help/command.js';

interface Reading {
  digest: string;
  usage: Promise<Usage>;
  waiting: number;
  stop: AbortController;
}

/** Reads each skill's help once for its content, however many clients ask. A reading ends when the last of them leaves. */
export class Usages {
  private readonly readings = new Map<string, Reading>();

  async of(
    { name, digest }: { name: string; digest: string },
    signal: AbortSignal,
    read: (signal: AbortSignal) => Promise<Usage>,
  ): Promise<Usage> {
    signal.throwIfAborted();
    let reading = this.readings.get(name);
    if (reading?.digest !== digest) {
      const stop = new AbortController();
      reading = { digest, usage: read(stop.signal), waiting: 0, stop };
      this.readings.set(name, reading);
    }
    const forget = (): void => {
      if (this.readings.get(name) === reading) this.readings.delete(name);
    };
    const leave = (): void => {
      if (--reading.waiting > 0) return;
      forget();
      reading.stop.abort();
    };
    reading.waiting++;
    signal.addEventListener('abort', leave);
    try {
      return await reading.usage;
    } catch (error) {
      forget();
      throw error;
    } finally {
      signal.removeEventListener('abort', leave);
    }
  }
}
