import type { Obstacle } from '../../../adapters/harness.js';

/** One finding of the doctor, with its fix. */
export interface Diagnosis extends Omit<Obstacle, 'id'> {
  id: Obstacle['id'] | 'drift' | 'shadowed' | 'duplicate' | 'nested' | 'unloadable' | 'agents-md' | 'budget';
  harness?: string;
}
