<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0"
         xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
         xsi:schemaLocation="http://maven.apache.org/POM/4.0.0 http://maven.apache.org/xsd/maven-4.0.0.xsd">
  <modelVersion>4.0.0</modelVersion>

  <parent>
    <groupId>io.shivers</groupId>
    <artifactId>spark-shivers-parent</artifactId>
    <version>0.2.0</version>
  </parent>

  <artifactId>spark-shivers-${spark.line}_${scala.binary.version}</artifactId>
  <name>Spark Shivers</name>
  <description>A plugin that speeds up the sorting in Apache Spark ${spark.line}: shuffles, SQL and DataFrames.</description>

  <properties>
    <!-- When to build the POM, sources and Javadoc that go beside the jar: "none" for never. -->
    <attach.phase>package</attach.phase>
  </properties>

  <dependencies>
    <dependency>
      <groupId>com.tngtech.archunit</groupId>
      <artifactId>archunit</artifactId>
      <version>1.5.0</version>
      <scope>test</scope>
    </dependency>
  </dependencies>

  <build>
    <resources>
      <resource>
        <directory>src/main/resources</directory>
        <filtering>true</filtering>
      </resource>
    </resources>

    <plugins>
      <plugin>
        <artifactId>maven-resources-plugin</artifactId>
        <configuration>
          <propertiesEncoding>ISO-8859-1</propertiesEncoding>
        </configuration>
      </plugin>
      <plugin>
        <groupId>org.codehaus.mojo</groupId>
        <artifactId>build-helper-maven-plugin</artifactId>
        <version>3.6.1</version>
        <executions>
          <execution>
            <goals>
              <goal>add-source</goal>
            </goals>
            <configuration>
              <sources>
                <source>src/main/shims/scala-${scala.binary.version}</source>
                <source>src/main/shims/${shims.collations}</source>
                <source>src/main/shims/${shims.checksums}</source>
              </sources>
            </configuration>
          </execution>
          <!-- After javac has run: for the sources jar and Javadoc. -->
          <execution>
            <id>subclassed-nodes</id>
            <phase>prepare-package</phase>
            <goals>
              <goal>add-source</goal>
            </goals>
            <configuration>
              <sources>
                <source>src/main/shims/ecj</source>
                <source>src/main/shims/${shims.exchange}</source>
              </sources>
            </configuration>
          </execution>
        </executions>
      </plugin>
      <!-- javac cannot subclass Spark's plan nodes, so the Eclipse compiler builds those classes first. -->
      <plugin>
        <artifactId>maven-compiler-plugin</artifactId>
        <executions>
          <execution>
            <id>subclassed-nodes</id>
            <phase>process-sources</phase>
            <goals>
              <goal>compile</goal>
            </goals>
            <configuration>
              <compilerId>eclipse</compilerId>
              <compileSourceRoots>
                <root>${project.basedir}/src/main/shims/ecj</root>
                <root>${project.basedir}/src/main/shims/${shims.exchange}</root>
                <root>${project.basedir}/src/main/java</root>
              </compileSourceRoots>
              <includes>
                <include>**/ShiversExchangeExec.java</include>
                <include>**/label/*.java</include>
                <include>**/annotation/Internal.java</include>
              </includes>
              <proc>none</proc>
              <showWarnings>false</showWarnings>
            </configuration>
          </execution>
        </executions>
        <dependencies>
          <!-- Maven 3.8 cannot load the later releases of this adapter. -->
          <dependency>
            <groupId>org.codehaus.plexus</groupId>
            <artifactId>plexus-compiler-eclipse</artifactId>
            <version>2.13.0</version>
          </dependency>
          <dependency>
            <groupId>org.eclipse.jdt</groupId>
            <artifactId>ecj</artifactId>
            <version>3.46.0</version>
          </dependency>
        </dependencies>
      </plugin>
      <plugin>
        <artifactId>maven-jar-plugin</artifactId>
        <configuration>
          <archive>
            <addMavenDescriptor>false</addMavenDescriptor>
            <manifest>
              <addDefaultImplementationEntries>true</addDefaultImplementationEntries>
            </manifest>
          </archive>
        </configuration>
      </plugin>
      <!-- Whoever reads the published POM knows no profiles, so it spells out its Spark version. -->
      <plugin>
        <groupId>org.codehaus.mojo</groupId>
        <artifactId>flatten-maven-plugin</artifactId>
        <version>1.7.3</version>
        <executions>
          <execution>
            <phase>${attach.phase}</phase>
            <goals>
              <goal>flatten</goal>
            </goals>
            <configuration>
              <flattenMode>ossrh</flattenMode>
              <outputDirectory>${project.build.directory}</outputDirectory>
              <flattenedPomFilename>${project.build.finalName}.pom</flattenedPomFilename>
            </configuration>
          </execution>
        </executions>
      </plugin>
      <plugin>
        <artifactId>maven-source-plugin</artifactId>
        <version>3.4.0</version>
        <executions>
          <execution>
            <phase>${attach.phase}</phase>
            <goals>
              <goal>jar-no-fork</goal>
            </goals>
          </execution>
        </executions>
      </plugin>
      <plugin>
        <artifactId>maven-javadoc-plugin</artifactId>
        <version>3.12.0</version>
        <executions>
          <execution>
            <phase>${attach.phase}</phase>
            <goals>
              <goal>jar</goal>
            </goals>
            <configuration>
              <!-- The API. Every other public type is internal. -->
              <sourceFileIncludes>
                <include>io/shivers/sort/ShiversSort.java</include>
                <include>io/shivers/policy/MergePolicies.java</include>
                <include>io/shivers/policy/MergePolicy.java</include>
                <include>io/shivers/policy/MergePlan.java</include>
                <include>io/shivers/policy/MergeTree.java</include>
                <include>io/shivers/spark/ShiversPlugin.java</include>
                <include>io/shivers/spark/ShiversShuffleManager.java</include>
              </sourceFileIncludes>
              <doclint>all,-missing</doclint>
              <quiet>true</quiet>
              <outputDirectory>${project.build.directory}/spark-${spark.line}</outputDirectory>
            </configuration>
          </execution>
        </executions>
      </plugin>
    </plugins>
  </build>

  <profiles>
    <!-- examples/run needs only the plugin's own jar. -->
    <profile>
      <id>run</id>
      <properties>
        <attach.phase>none</attach.phase>
      </properties>
    </profile>

    <!-- The tests with Delta Lake, Iceberg and Structured Streaming, on the default Spark version:
         mvn -Pecosystem -pl plugin test -Dgroups=ecosystem -DexcludedGroups= -->
    <profile>
      <id>ecosystem</id>
      <dependencies>
        <dependency>
          <groupId>io.delta</groupId>
          <artifactId>delta-spark_4.1_2.13</artifactId>
          <version>4.3.1</version>
          <scope>test</scope>
        </dependency>
        <dependency>
          <groupId>org.apache.iceberg</groupId>
          <artifactId>iceberg-spark-runtime-4.1_2.13</artifactId>
          <version>1.12.0</version>
          <scope>test</scope>
        </dependency>
      </dependencies>
    </profile>

    <!-- ShiversSort against Arrays.sort: mvn -q -Pjmh -pl plugin test-compile exec:exec
         The hot loops: add -Djmh.main=org.openjdk.jmh.Main -Djmh.args=RadixSort -->
    <profile>
      <id>jmh</id>
      <properties>
        <jmh.main>io.shivers.sort.SortReport</jmh.main>
        <jmh.args/>
      </properties>
      <dependencies>
        <dependency>
          <groupId>org.openjdk.jmh</groupId>
          <artifactId>jmh-generator-annprocess</artifactId>
          <version>1.37</version>
          <scope>test</scope>
        </dependency>
      </dependencies>
      <build>
        <!-- JMH generates classes named like tests, which the normal build must not find. -->
        <directory>${project.basedir}/target/jmh</directory>
        <plugins>
          <plugin>
            <artifactId>maven-compiler-plugin</artifactId>
            <executions>
              <execution>
                <id>default-testCompile</id>
                <configuration>
                  <proc>full</proc>
                  <compileSourceRoots>
                    <root>${project.basedir}/src/test/java</root>
                    <root>${project.basedir}/src/jmh/java</root>
                  </compileSourceRoots>
                </configuration>
              </execution>
            </executions>
          </plugin>
          <plugin>
            <groupId>org.codehaus.mojo</groupId>
            <artifactId>exec-maven-plugin</artifactId>
            <version>3.5.0</version>
            <configuration>
              <executable>${java.home}/bin/java</executable>
              <classpathScope>test</classpathScope>
              <commandlineArgs>-cp %classpath ${jmh.main} ${jmh.args}</commandlineArgs>
            </configuration>
          </plugin>
        </plugins>
      </build>
    </profile>
  </profiles>
</project>
