/** What it takes to write one of Spark's plan nodes, and its generated code, in Java. */
@NullMarked
package io.shivers.spark.plan;

import org.jspecify.annotations.NullMarked;
