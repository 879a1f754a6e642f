/** What the benchmarks run, and how each answer is checked. Jobs know nothing of engines. */
@NullMarked
package io.shivers.examples.bench.job;

import org.jspecify.annotations.NullMarked;
