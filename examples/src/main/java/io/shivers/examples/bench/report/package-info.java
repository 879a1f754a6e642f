/**
 * A benchmark's figures, as a table, as JSON, as a page and as a chart. Nothing here runs Spark.
 */
@NullMarked
package io.shivers.examples.bench.report;

import org.jspecify.annotations.NullMarked;
