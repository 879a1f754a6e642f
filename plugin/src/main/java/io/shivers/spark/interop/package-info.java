/** What the shuffle and SQL both need in order to work with Spark's and Scala's classes. */
@NullMarked
package io.shivers.spark.interop;

import org.jspecify.annotations.NullMarked;
