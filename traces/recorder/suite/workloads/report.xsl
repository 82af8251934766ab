<!-- A table of orders for each city. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
  <xsl:output method="html"/>
  <xsl:key name="city" match="order" use="@city"/>
  <xsl:template match="orders">
    <xsl:for-each select="order[generate-id() = generate-id(key('city', @city)[1])]">
      <table title="{@city}">
        <xsl:apply-templates select="key('city', @city)"><xsl:sort select="@customer"/></xsl:apply-templates>
      </table>
    </xsl:for-each>
  </xsl:template>
  <xsl:template match="order[@state = 'returned']"><tr><td>returned</td></tr></xsl:template>
  <xsl:template match="order">
    <tr>
      <td><xsl:value-of select="concat(substring-after(@customer, ' '), ': ', sum(item/@count))"/></td>
      <xsl:for-each select="item[@count * @price &gt; 900 or contains(@product, 'ou')]">
        <td><xsl:value-of select="translate(@product, 'aeiou', 'AEIOU')"/></td>
      </xsl:for-each>
    </tr>
  </xsl:template>
</xsl:stylesheet>
