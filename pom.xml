<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0"
         xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
         xsi:schemaLocation="http://maven.apache.org/POM/4.0.0 http://maven.apache.org/xsd/maven-4.0.0.xsd">
  <modelVersion>4.0.0</modelVersion>

  <groupId>io.shivers</groupId>
  <artifactId>spark-shivers-parent</artifactId>
  <version>0.3.0</version>
  <packaging>pom</packaging>

  <name>Spark Shivers (parent)</name>
  <description>A plugin for Apache Spark that replaces its sorters, and the shuffle code around them, with faster ones.</description>

  <modules>
    <module>plugin</module>
    <module>examples</module>
  </modules>

  <properties>
    <project.build.sourceEncoding>UTF-8</project.build.sourceEncoding>
    <!-- The time of every entry in a jar, so that a build can be repeated byte for byte. -->
    <project.build.outputTimestamp>2026-12-25T00:00:00Z</project.build.outputTimestamp>
    <maven.compiler.release>17</maven.compiler.release>
    <!-- Spark names a plan node's fields after its constructor's parameters. -->
    <maven.compiler.parameters>true</maven.compiler.parameters>

    <spark.line>4.1</spark.line>
    <spark.version>4.1.4</spark.version>
    <scala.binary.version>2.13</scala.binary.version>
    <!-- For the YARN test, which runs on Spark 4.1 and 3.5: the Hadoop that Spark brings. -->
    <hadoop.version>3.4.2</hadoop.version>
    <!-- Folders under plugin/src/main/shims, for what Spark 4.0, 4.1 and 4.3 changed. -->
    <shims.collations>spark-4.0-on</shims.collations>
    <shims.checksums>spark-4.1-on</shims.checksums>
    <shims.exchange>ecj-spark-3.5-to-4.2</shims.exchange>

    <!-- What spark-submit would give a JVM that runs Spark. -->
    <spark.jvm.options>
      -XX:+IgnoreUnrecognizedVMOptions
      --add-opens=java.base/java.lang=ALL-UNNAMED
      --add-opens=java.base/java.lang.invoke=ALL-UNNAMED
      --add-opens=java.base/java.lang.reflect=ALL-UNNAMED
      --add-opens=java.base/java.io=ALL-UNNAMED
      --add-opens=java.base/java.net=ALL-UNNAMED
      --add-opens=java.base/java.nio=ALL-UNNAMED
      --add-opens=java.base/java.util=ALL-UNNAMED
      --add-opens=java.base/java.util.concurrent=ALL-UNNAMED
      --add-opens=java.base/java.util.concurrent.atomic=ALL-UNNAMED
      --add-opens=java.base/jdk.internal.ref=ALL-UNNAMED
      --add-opens=java.base/sun.nio.ch=ALL-UNNAMED
      --add-opens=java.base/sun.nio.cs=ALL-UNNAMED
      --add-opens=java.base/sun.security.action=ALL-UNNAMED
      --add-opens=java.base/sun.util.calendar=ALL-UNNAMED
      -Dio.netty.tryReflectionSetAccessible=true
    </spark.jvm.options>

    <!-- The tests run too briefly for the optimising compiler to pay its way. -->
    <test.jvm.options>-XX:TieredStopAtLevel=1</test.jvm.options>
    <coverage.agent/>
    <!-- Test classes run in this many JVMs at once. -->
    <forkCount>2</forkCount>

    <!-- JUnit tags that run only on request: mvn verify -Dgroups=TAG -DexcludedGroups= -->
    <excludedGroups>benchmarks,boundaries,ecosystem,forked,parity,size,slow,soak,yarn</excludedGroups>
  </properties>

  <dependencyManagement>
    <dependencies>
      <dependency>
        <groupId>org.junit</groupId>
        <artifactId>junit-bom</artifactId>
        <version>5.14.5</version>
        <type>pom</type>
        <scope>import</scope>
      </dependency>
    </dependencies>
  </dependencyManagement>

  <dependencies>
    <dependency>
      <groupId>org.apache.spark</groupId>
      <artifactId>spark-sql_${scala.binary.version}</artifactId>
      <version>${spark.version}</version>
      <scope>provided</scope>
    </dependency>
    <dependency>
      <groupId>org.apache.spark</groupId>
      <artifactId>spark-core_${scala.binary.version}</artifactId>
      <version>${spark.version}</version>
      <scope>provided</scope>
    </dependency>
    <dependency>
      <groupId>org.apache.spark</groupId>
      <artifactId>spark-catalyst_${scala.binary.version}</artifactId>
      <version>${spark.version}</version>
      <scope>provided</scope>
    </dependency>
    <dependency>
      <groupId>org.jspecify</groupId>
      <artifactId>jspecify</artifactId>
      <version>1.0.1</version>
      <scope>provided</scope>
    </dependency>
    <dependency>
      <groupId>org.junit.jupiter</groupId>
      <artifactId>junit-jupiter-api</artifactId>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>org.junit.jupiter</groupId>
      <artifactId>junit-jupiter-params</artifactId>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>org.junit.jupiter</groupId>
      <artifactId>junit-jupiter-engine</artifactId>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>org.assertj</groupId>
      <artifactId>assertj-core</artifactId>
      <version>3.27.7</version>
      <scope>test</scope>
    </dependency>
  </dependencies>

  <build>
    <!-- A folder for each Spark version, so that switching profiles never mixes their classes. -->
    <outputDirectory>${project.build.directory}/spark-${spark.line}/classes</outputDirectory>
    <testOutputDirectory>${project.build.directory}/spark-${spark.line}/test-classes</testOutputDirectory>

    <pluginManagement>
      <plugins>
        <plugin>
          <artifactId>maven-clean-plugin</artifactId>
          <version>3.5.0</version>
        </plugin>
        <plugin>
          <artifactId>maven-resources-plugin</artifactId>
          <version>3.5.0</version>
        </plugin>
        <plugin>
          <artifactId>maven-compiler-plugin</artifactId>
          <version>3.16.0</version>
        </plugin>
        <plugin>
          <artifactId>maven-surefire-plugin</artifactId>
          <version>3.5.6</version>
          <configuration>
            <argLine>@{coverage.agent} -Xmx3g ${spark.jvm.options} ${test.jvm.options}</argLine>
            <failIfNoSpecifiedTests>false</failIfNoSpecifiedTests>
            <environmentVariables>
              <SPARK_LOCAL_IP>127.0.0.1</SPARK_LOCAL_IP>
              <!-- Where the cluster tests' workers find Spark's jars. -->
              <SPARK_HOME>${project.build.directory}/test-spark-home</SPARK_HOME>
              <SPARK_SCALA_VERSION>${scala.binary.version}</SPARK_SCALA_VERSION>
            </environmentVariables>
          </configuration>
        </plugin>
        <plugin>
          <artifactId>maven-jar-plugin</artifactId>
          <version>3.5.1</version>
        </plugin>
        <plugin>
          <artifactId>maven-install-plugin</artifactId>
          <version>3.1.4</version>
        </plugin>
        <plugin>
          <artifactId>maven-dependency-plugin</artifactId>
          <version>3.11.0</version>
        </plugin>
        <plugin>
          <groupId>com.diffplug.spotless</groupId>
          <artifactId>spotless-maven-plugin</artifactId>
          <version>3.11.0</version>
          <configuration>
            <java>
              <includes>
                <include>src/**/*.java</include>
              </includes>
              <googleJavaFormat>
                <version>1.28.0</version>
              </googleJavaFormat>
            </java>
          </configuration>
        </plugin>
        <plugin>
          <artifactId>maven-checkstyle-plugin</artifactId>
          <version>3.6.0</version>
          <configuration>
            <configLocation>.ci/checkstyle.xml</configLocation>
            <sourceDirectories>${project.basedir}/src</sourceDirectories>
            <consoleOutput>true</consoleOutput>
          </configuration>
          <dependencies>
            <dependency>
              <groupId>com.puppycrawl.tools</groupId>
              <artifactId>checkstyle</artifactId>
              <version>12.3.1</version>
            </dependency>
          </dependencies>
        </plugin>
      </plugins>
    </pluginManagement>

    <plugins>
      <plugin>
        <artifactId>maven-enforcer-plugin</artifactId>
        <version>3.6.3</version>
        <executions>
          <execution>
            <goals>
              <goal>enforce</goal>
            </goals>
            <configuration>
              <rules>
                <requireJavaVersion>
                  <version>[17,)</version>
                  <message>Maven runs on Java ${java.version}; set JAVA_HOME to JDK 17 or later.</message>
                </requireJavaVersion>
                <requireMavenVersion>
                  <version>[3.8,)</version>
                  <message>This is Maven ${maven.version}; install Maven 3.8 or later.</message>
                </requireMavenVersion>
              </rules>
            </configuration>
          </execution>
        </executions>
      </plugin>
    </plugins>
  </build>

  <profiles>
    <profile>
      <id>spark-3.5</id>
      <properties>
        <spark.line>3.5</spark.line>
        <spark.version>3.5.10</spark.version>
        <scala.binary.version>2.12</scala.binary.version>
        <hadoop.version>3.3.4</hadoop.version>
        <shims.collations>spark-3.5</shims.collations>
        <shims.checksums>spark-3.5-to-4.0</shims.checksums>
      </properties>
    </profile>
    <profile>
      <id>spark-4.0</id>
      <properties>
        <spark.line>4.0</spark.line>
        <spark.version>4.0.5</spark.version>
        <shims.checksums>spark-3.5-to-4.0</shims.checksums>
      </properties>
    </profile>
    <profile>
      <id>spark-4.1</id>
    </profile>
    <profile>
      <id>spark-4.2</id>
      <properties>
        <spark.line>4.2</spark.line>
        <spark.version>4.2.1</spark.version>
      </properties>
    </profile>
    <profile>
      <id>spark-4.3</id>
      <properties>
        <spark.line>4.3</spark.line>
        <spark.version>4.3.0</spark.version>
        <shims.exchange>ecj-spark-4.3-on</shims.exchange>
      </properties>
    </profile>

    <!-- mvn -Pcoverage verify: writes target/site/jacoco/index.html in each module. -->
    <profile>
      <id>coverage</id>
      <build>
        <plugins>
          <plugin>
            <groupId>org.jacoco</groupId>
            <artifactId>jacoco-maven-plugin</artifactId>
            <version>0.8.14</version>
            <configuration>
              <propertyName>coverage.agent</propertyName>
              <includes>
                <include>io/shivers/**</include>
              </includes>
            </configuration>
            <executions>
              <execution>
                <goals>
                  <goal>prepare-agent</goal>
                  <goal>report</goal>
                </goals>
              </execution>
            </executions>
          </plugin>
        </plugins>
      </build>
    </profile>

    <!-- mvn -Plint clean compile: format and style of all code; the source's types and dependencies. -->
    <profile>
      <id>lint</id>
      <build>
        <plugins>
          <plugin>
            <groupId>com.diffplug.spotless</groupId>
            <artifactId>spotless-maven-plugin</artifactId>
            <executions>
              <execution>
                <phase>validate</phase>
                <goals>
                  <goal>check</goal>
                </goals>
              </execution>
            </executions>
          </plugin>
          <plugin>
            <artifactId>maven-checkstyle-plugin</artifactId>
            <executions>
              <execution>
                <phase>validate</phase>
                <goals>
                  <goal>check</goal>
                </goals>
              </execution>
            </executions>
          </plugin>
          <plugin>
            <artifactId>maven-dependency-plugin</artifactId>
            <executions>
              <execution>
                <id>analyze</id>
                <phase>compile</phase>
                <goals>
                  <goal>analyze-only</goal>
                </goals>
                <configuration>
                  <failOnWarning>true</failOnWarning>
                  <!-- The tests are not compiled yet, so their libraries look unused. -->
                  <ignoreNonCompile>true</ignoreNonCompile>
                  <!-- What the code may use of all that Spark brings. A <dependency> would need a
                       version, and that would displace the one which each Spark release ships. -->
                  <ignoredUsedUndeclaredDependencies>
                    <ignore>org.apache.spark:spark-common-utils*</ignore>
                    <ignore>org.apache.spark:spark-network-*</ignore>
                    <ignore>org.apache.spark:spark-sql-api_*</ignore>
                    <ignore>org.apache.spark:spark-unsafe_*</ignore>
                    <ignore>com.esotericsoftware:kryo-shaded</ignore>
                    <ignore>com.fasterxml.jackson.core</ignore>
                    <ignore>commons-io:commons-io</ignore>
                    <ignore>io.dropwizard.metrics:metrics-core</ignore>
                    <ignore>org.apache.commons:commons-collections4</ignore>
                    <ignore>org.apache.commons:commons-lang3</ignore>
                    <ignore>org.apache.commons:commons-text</ignore>
                    <ignore>org.apache.hadoop:hadoop-client-api</ignore>
                    <ignore>org.apache.logging.log4j</ignore>
                    <ignore>org.apache.parquet</ignore>
                    <ignore>org.apache.xbean:xbean-asm9-shaded</ignore>
                    <ignore>org.scala-lang:scala-library</ignore>
                    <ignore>org.slf4j:slf4j-api</ignore>
                  </ignoredUsedUndeclaredDependencies>
                </configuration>
              </execution>
            </executions>
          </plugin>
          <plugin>
            <artifactId>maven-compiler-plugin</artifactId>
            <executions>
              <execution>
                <id>default-compile</id>
                <configuration>
                  <fork>true</fork>
                  <compilerArgs>
                    <!-- The three left out report on Spark's jars, not on this code. -->
                    <arg>-Xlint:all,-classfile,-path,-processing</arg>
                    <arg>-Werror</arg>
                    <arg>-XDcompilePolicy=simple</arg>
                    <arg>--should-stop=ifError=FLOW</arg>
                    <arg>-Xplugin:ErrorProne -Xep:NullAway:ERROR -XepOpt:NullAway:AnnotatedPackages=io.shivers -XepOpt:NullAway:ExcludedFieldAnnotations=picocli.CommandLine -XepExcludedPaths:.*/target/.*</arg>
                    <arg>-J--add-exports=jdk.compiler/com.sun.tools.javac.api=ALL-UNNAMED</arg>
                    <arg>-J--add-exports=jdk.compiler/com.sun.tools.javac.file=ALL-UNNAMED</arg>
                    <arg>-J--add-exports=jdk.compiler/com.sun.tools.javac.main=ALL-UNNAMED</arg>
                    <arg>-J--add-exports=jdk.compiler/com.sun.tools.javac.model=ALL-UNNAMED</arg>
                    <arg>-J--add-exports=jdk.compiler/com.sun.tools.javac.parser=ALL-UNNAMED</arg>
                    <arg>-J--add-exports=jdk.compiler/com.sun.tools.javac.processing=ALL-UNNAMED</arg>
                    <arg>-J--add-exports=jdk.compiler/com.sun.tools.javac.tree=ALL-UNNAMED</arg>
                    <arg>-J--add-exports=jdk.compiler/com.sun.tools.javac.util=ALL-UNNAMED</arg>
                    <arg>-J--add-opens=jdk.compiler/com.sun.tools.javac.code=ALL-UNNAMED</arg>
                    <arg>-J--add-opens=jdk.compiler/com.sun.tools.javac.comp=ALL-UNNAMED</arg>
                    <arg>-J-XX:TieredStopAtLevel=1</arg>
                  </compilerArgs>
                  <annotationProcessorPaths>
                    <path>
                      <groupId>com.google.errorprone</groupId>
                      <artifactId>error_prone_core</artifactId>
                      <version>2.42.0</version>
                    </path>
                    <path>
                      <groupId>com.uber.nullaway</groupId>
                      <artifactId>nullaway</artifactId>
                      <version>0.14.4</version>
                    </path>
                  </annotationProcessorPaths>
                </configuration>
              </execution>
            </executions>
          </plugin>
        </plugins>
      </build>
    </profile>
  </profiles>
</project>
