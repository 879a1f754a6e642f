/** A benchmark's figures, as a table, as JSON and as a page. Nothing here runs Spark. */
@NullMarked
package io.shivers.examples.bench.report;

import org.jspecify.annotations.NullMarked;
