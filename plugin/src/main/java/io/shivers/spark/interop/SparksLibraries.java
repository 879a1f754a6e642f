package io.shivers.spark.interop;

import io.shivers.annotation.Internal;
import org.apache.spark.SparkEnv;

/**
 * Tells whether the plugin sees Spark's copy of a library. Under {@code userClassPathFirst}, a copy
 * in the application's jars comes first, and its objects cannot be passed to or from Spark.
 */
@Internal
public final class SparksLibraries {
  private SparksLibraries() {}

  /** Returns whether the plugin and Spark get the same class for a name. */
  public static boolean isShared(String className) {
    try {
      return Class.forName(className, false, SparksLibraries.class.getClassLoader())
          == Class.forName(className, false, SparkEnv.class.getClassLoader());
    } catch (ClassNotFoundException | LinkageError e) {
      return false;
    }
  }
}
