import { hash } from 'node:crypto';
import { chmodSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { isAbsolute } from 'node:path';
import { build } from 'rolldown';
import { chunkNamer } from './chunks.mjs';

const SOURCE_DIGEST = JSON.stringify(sourceDigest());

/** The command line in chunks, so that each command loads only what it uses. launcher.ts runs them. */
export async function bundleProgram() {
  const { output } = await bundle({
    input: 'src/cli/main.ts',
    plugins: [trimmed],
    preserveEntrySignatures: 'allow-extension',
    write: false,
    output: {
      ...COMPACT_SCRIPT,
      codeSplitting: {
        groups: [{ name: chunkNamer(), debugName: 'steps', includeDependenciesRecursively: false }],
      },
      // Node keeps bytecode only for scripts.
      postBanner: '(function(module,exports,require){',
      postFooter: '})',
    },
  });
  mkdirSync('dist/program', { recursive: true });
  for (const { fileName, code } of output) writeFileSync(`dist/program/${fileName}`, code);
  const PROGRAM_DIGEST = JSON.stringify(hash('sha256', output.map(({ code }) => code).join('\n')));
  await bundle(
    { input: 'src/cli/launcher.ts', output: { file: 'dist/skillpm.cjs', format: 'cjs', comments: false } },
    { PROGRAM_DIGEST },
  );
}

/** The command line as one file that needs only Node. It is CommonJS, so that it also runs without an extension. */
export async function bundleStandalone(file) {
  await bundle({
    input: 'src/cli/standalone.ts',
    plugins: [trimmed],
    output: { ...COMPACT_SCRIPT, file, codeSplitting: false },
  });
  chmodSync(file, 0o755);
}

/** The library imports its dependencies as any package does, so that a program shares them with it. */
export function bundleLibrary() {
  return bundle({
    input: { index: 'src/ops/index.ts' },
    external: (id) => !id.startsWith('.') && !isAbsolute(id),
    output: { dir: 'dist', chunkFileNames: 'library/[name]-[hash].js' },
  });
}

/** Names stay, so that a stack trace can be read. */
const COMPACT_SCRIPT = {
  format: 'cjs',
  strict: true,
  dynamicImportInCjs: false,
  comments: { legal: true, annotation: false, jsdoc: false },
  // One character beyond ASCII would double the size of a chunk in memory.
  minify: {
    mangle: false,
    compress: { keepNames: { function: true, class: true } },
    codegen: { asciiOnly: true },
  },
};

function bundle(options, constants = {}) {
  return build({
    platform: 'node',
    resolve: { mainFields: ['module', 'main'] },
    transform: { target: 'node20.19', define: { SOURCE_DIGEST, ...constants } },
    // Such an import still spares the commands that reach the file no other way.
    checks: { ineffectiveDynamicImport: false },
    ...options,
  });
}

function sourceDigest() {
  const files = ['src', 'adapters'].flatMap((folder) =>
    readdirSync(folder, { recursive: true })
      .filter((path) => path.endsWith('.ts'))
      .map((path) => `${folder}/${path}`),
  );
  return hash('sha256', Buffer.concat(files.sort().map((file) => readFileSync(file))));
}

const trimmed = {
  name: 'trimmed',
  transform: {
    filter: { id: /node_modules.(commander|fdir|gray-matter)/ },
    handler(code, id) {
      // gray-matter loads js-yaml as its default engine. We supply another.
      if (/gray-matter.lib.engines\.js$/.test(id)) return 'module.exports = {};';
      // A script has no `import.meta`. fdir uses it only to look for an optional package, which tinyglobby does not need.
      if (/node_modules.fdir/.test(id)) return code.replace('createRequire(import.meta.url)', 'undefined');
      // commander loads this, and all of `net` with it, for subcommands that are other programs. We have none.
      return code.replace("require('node:child_process')", '{}');
    },
  },
};
