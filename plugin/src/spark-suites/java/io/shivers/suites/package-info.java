/**
 * Runs Spark's own SQL suites, from its tests jars, with the plugin on. Start at {@link
 * io.shivers.suites.SparkSuitesTest}. Only {@code ScalaTestRunner} may touch ScalaTest.
 */
package io.shivers.suites;
