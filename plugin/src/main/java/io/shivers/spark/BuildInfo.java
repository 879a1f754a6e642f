package io.shivers.spark;

import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.util.Map;
import java.util.Optional;
import java.util.Properties;

/** This jar's version, and the versions of Spark and Scala that it was compiled against. */
record BuildInfo(String version, String spark, String scala) {
  /** The Spark minor versions that this release has a jar for, each with its Scala version. */
  static final Map<String, String> SCALA_BY_SPARK =
      Map.of("3.5", "2.12", "4.0", "2.13", "4.1", "2.13", "4.2", "2.13", "4.3", "2.13");

  /**
   * Returns this jar's build, or empty if {@code build.properties} is missing, as it may be in a
   * repackaged jar.
   */
  static Optional<BuildInfo> current() {
    try (InputStream in = BuildInfo.class.getResourceAsStream("build.properties")) {
      if (in == null) {
        return Optional.empty();
      }
      Properties build = new Properties();
      build.load(in);
      return Optional.of(
          new BuildInfo(
              build.getProperty("version"),
              build.getProperty("spark"),
              build.getProperty("scala")));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** Returns the product's name and version. */
  static String name() {
    return "Spark Shivers " + current().map(BuildInfo::version).orElse("(unversioned)");
  }

  /** Returns the major and minor version: 4.1 for 4.1.4, or for a vendor's 4.1.0-amzn-1. */
  static String minorVersion(String version) {
    return version.replaceFirst("^(\\d+\\.\\d+).*", "$1");
  }

  /**
   * Checks that this jar was built for the same minor versions of Spark and Scala.
   *
   * @throws IllegalStateException if it was not
   */
  void requireCompatible(String sparkVersion, String scalaVersion) {
    String sparkMinor = minorVersion(sparkVersion);
    String scalaMinor = minorVersion(scalaVersion);
    if (sparkMinor.equals(minorVersion(spark)) && scalaMinor.equals(scala)) {
      return;
    }
    String fix =
        scalaMinor.equals(SCALA_BY_SPARK.get(sparkMinor))
            ? "use %s, which \"mvn -Pspark-%s -DskipTests -pl plugin -am package\" builds"
                .formatted(jarName(sparkMinor, scalaMinor), sparkMinor)
            : "Spark Shivers %s has no jar for that, so remove it from this application"
                .formatted(version);
    throw new IllegalStateException(
        "%s is for Spark %s with Scala %s, but this is Spark %s with Scala %s; %s"
            .formatted(
                jarName(minorVersion(spark), scala),
                minorVersion(spark),
                scala,
                sparkVersion,
                scalaMinor,
                fix));
  }

  private String jarName(String sparkMinor, String scalaMinor) {
    return "spark-shivers-%s_%s-%s.jar".formatted(sparkMinor, scalaMinor, version);
  }
}
