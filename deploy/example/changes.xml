<?xml version="1.0" encoding="windows-1250"?>
<!-- A week of work on network.xml: Mill Lane is relaid, Old Yard is cut off, a valve is shut and New Street is connected. -->
<ec>
  <fc k="pipe">
    <f c="u">
      <k n="ID" v="P3"/><p n="Material" v="PE"/>
    </f>
    <f c="d">
      <k n="ID" v="P7"/>
    </f>
    <f c="i">
      <k n="ID" v="P8"/><p n="Street" v="New Street"/><p n="DN" v="50"/><p n="Material" v="PE"/>
      <g n="route"><sec><se><c>-668319.40;-1094176.84</c><c>-668338.75;-1094099.22</c></se></sec></g>
      <g n="label"><txt c="-668328.47;-1094136.33" o="4.957" j="23" t="DN 50"/></g>
    </f>
  </fc>
  <fc k="valve">
    <f c="u">
      <k n="ID" v="V3"/><p n="State" v="shut"/>
    </f>
    <f c="i">
      <k n="ID" v="V6"/><p n="State" v="open"/>
      <g n="position"><po c="-668321.34;-1094169.08" o="1.815"/></g>
    </f>
  </fc>
  <fc k="building">
    <f c="i">
      <k n="ID" v="B28"/><p n="Address" v="New Street 28"/>
      <g n="outline"><reg><lr><se><c>-668339.27;-1094142.63</c><c>-668342.65;-1094129.05</c><c>-668351.39;-1094131.23</c><c>-668348.00;-1094144.81</c><c>-668339.27;-1094142.63</c></se></lr></reg></g>
    </f>
    <f c="i">
      <k n="ID" v="B29"/><p n="Address" v="New Street 29"/>
      <g n="outline"><reg><lr><se><c>-668318.64;-1094122.03</c><c>-668314.77;-1094137.56</c><c>-668305.06;-1094135.14</c><c>-668308.94;-1094119.61</c><c>-668318.64;-1094122.03</c></se></lr></reg></g>
    </f>
    <f c="i">
      <k n="ID" v="B30"/><p n="Address" v="New Street 30"/>
      <g n="outline"><reg><lr><se><c>-668347.98;-1094115.95</c><c>-668350.88;-1094104.30</c><c>-668361.56;-1094106.97</c><c>-668358.65;-1094118.61</c><c>-668347.98;-1094115.95</c></se></lr></reg></g>
    </f>
    <f c="i">
      <k n="ID" v="B31"/><p n="Address" v="New Street 31"/>
      <g n="outline"><reg><lr><se><c>-668326.87;-1094097.29</c><c>-668323.48;-1094110.87</c><c>-668311.84;-1094107.97</c><c>-668315.22;-1094094.38</c><c>-668326.87;-1094097.29</c></se></lr></reg></g>
    </f>
  </fc>
  <fc k="service">
    <f c="i">
      <k n="ID" v="S28"/><p n="DN" v="25"/><p n="Building" v="B28"/>
      <g n="route"><sec><se><c>-668330.29;-1094133.18</c><c>-668340.96;-1094135.84</c></se></sec></g>
    </f>
    <f c="i">
      <k n="ID" v="S29"/><p n="DN" v="25"/><p n="Building" v="B29"/>
      <g n="route"><sec><se><c>-668330.29;-1094133.18</c><c>-668316.70;-1094129.79</c></se></sec></g>
    </f>
    <f c="i">
      <k n="ID" v="S30"/><p n="DN" v="25"/><p n="Building" v="B30"/>
      <g n="route"><sec><se><c>-668336.82;-1094106.98</c><c>-668349.43;-1094110.13</c></se></sec></g>
    </f>
    <f c="i">
      <k n="ID" v="S31"/><p n="DN" v="25"/><p n="Building" v="B31"/>
      <g n="route"><sec><se><c>-668336.82;-1094106.98</c><c>-668325.18;-1094104.08</c></se></sec></g>
    </f>
  </fc>
</ec>
